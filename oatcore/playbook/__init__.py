"""A plan for each stretch that may be closed, prepared beforehand."""
