"""What the trains have done, from a plan, a planner's reports, a log or a feed, as a scenario's past."""
