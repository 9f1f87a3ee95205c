"""An incident as it unfolds: the feed, the clock, where the trains are, and what each step changed."""
