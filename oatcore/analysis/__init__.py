"""What a plan means: its figures, delays and differences."""
