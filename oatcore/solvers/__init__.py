"""From a situation to a checked plan, by the search or by another solver."""
