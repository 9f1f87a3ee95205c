"""The Timelines page."""
