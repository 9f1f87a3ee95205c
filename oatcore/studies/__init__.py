"""Many incidents under many policies."""
