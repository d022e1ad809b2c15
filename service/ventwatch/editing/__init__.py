"""Changing the plant file, and applying it, while the service runs."""
