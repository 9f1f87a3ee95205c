"""The ways to run the service, the measures of the one in use, and what those mean."""
