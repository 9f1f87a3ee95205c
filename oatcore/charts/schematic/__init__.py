"""The network as a line diagram."""
