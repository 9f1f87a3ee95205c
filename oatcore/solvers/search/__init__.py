"""The default solver: a situation encoded as the annealer's problem, and its schedule read back as a plan."""
