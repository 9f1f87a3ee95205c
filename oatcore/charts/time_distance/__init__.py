"""The time-distance graph."""
