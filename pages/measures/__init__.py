"""The parts of the Measures page, and the sweep of a disturbance."""
