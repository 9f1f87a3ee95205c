"""The parts of the Districts page."""
