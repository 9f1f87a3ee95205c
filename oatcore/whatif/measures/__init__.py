"""Stronger measures than waiting, and their price."""
