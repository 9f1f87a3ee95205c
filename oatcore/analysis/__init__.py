"""What a plan means: its figures, orders, delays and differences."""
