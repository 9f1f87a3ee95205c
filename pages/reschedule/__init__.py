"""The parts of the Reschedule page."""
