"""GTFS-Realtime trip updates: fetching them, reading them, and writing a plan as some."""
