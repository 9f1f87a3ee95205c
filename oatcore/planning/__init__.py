"""From a scenario to its answer: the horizon, the way to run the service, and the orders that are kept."""
