"""Subpart BBB as pure functions and tables."""
