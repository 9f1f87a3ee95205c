"""A plan as the orders that a dispatcher passes on: one for each decision."""
