"""The question that a browser asks, its address, and the solving and polling that answer it."""
