"""The Work page."""
