"""A day that has been: how the trains ran, where delay arose, and how well OAT would have foreseen it."""
