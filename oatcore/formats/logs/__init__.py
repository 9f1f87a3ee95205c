"""Logs with columns of their own, and a whole country's: what each column means, and which rows are wanted."""
