"""Alarm states, conditions and forecasts, with no I/O and no clock."""
