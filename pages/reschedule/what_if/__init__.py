"""What else could be done, and at what price: an extra train, other weights, or a longer wait."""
