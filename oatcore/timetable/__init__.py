"""A raw timetable made into a district: its gaps completed, a part extracted, its conflicts removed."""
