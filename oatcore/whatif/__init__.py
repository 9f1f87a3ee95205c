"""What else could be done: edits, overrides, measures, sweeps, extra paths and other solvers."""
