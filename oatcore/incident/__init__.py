"""An incident as it unfolds: a chain of steps, each of which adopts the plan of the one before."""
