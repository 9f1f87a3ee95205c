"""An incident over time: where the trains are, advancing the clock, and keeping to the adopted plan."""
