"""What has gone wrong, and the scenario that it goes wrong in."""
