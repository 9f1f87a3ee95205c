"""railML 2.x timetables."""
