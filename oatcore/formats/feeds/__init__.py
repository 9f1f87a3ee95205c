"""Published timetables: GTFS, railML, NeTEx, CIF and Netzgrafik."""
