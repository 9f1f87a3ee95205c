"""A scenario made into a situation: its disturbances, overrides and horizon worked into the timetable."""
