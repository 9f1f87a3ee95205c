"""The state and the widgets that the pages share."""
