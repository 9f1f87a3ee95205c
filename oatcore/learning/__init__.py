"""What the days that have been teach: usual times, the rules that forecast, and advice on the timetable."""
