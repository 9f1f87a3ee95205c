"""Britain's CIF, as Network Rail and the Rail Delivery Group publish it."""
