"""Alarms, their journal and their rates."""
