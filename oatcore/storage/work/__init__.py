"""A planner's piece of work: its state, the file that keeps every change to it, and one tab's hold on that file."""
