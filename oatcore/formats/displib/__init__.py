"""DISPLIB, the public library of train dispatching problems: its files, its rules, and solving it."""
