"""Review a day: a log against its timetable, its incidents, and how well OAT would have foreseen it."""
