"""The parts of the Follow page."""
