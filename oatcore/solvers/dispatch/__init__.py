"""Solvers that move one train at a time, as a dispatcher does: the report's greedy and the dispatching rules."""
