"""A district's tables, read and written."""
