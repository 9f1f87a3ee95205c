"""The report's MILP, built from events. Only its own process, and an export, load PuLP and HiGHS."""
