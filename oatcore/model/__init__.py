"""The railway, what went wrong, the rules and the cost. Whole seconds, and no I/O."""
