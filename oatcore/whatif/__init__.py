"""What else could be done: edits, overrides, longer horizons, sweeps, extra paths and other solvers."""
