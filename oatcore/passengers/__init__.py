"""Who travels, which trains and buses they take under a plan, and what they lose against the timetable."""
