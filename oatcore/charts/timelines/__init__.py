"""One place's tracks, and one train's run, over time."""
