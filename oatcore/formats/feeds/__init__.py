"""Published timetables: GTFS and railML."""
