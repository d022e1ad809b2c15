"""Figures that are now a window's own."""

ROLLING_VALID_MINUTES = 120
HOURLY_VALID_HOURS = 2
HORIZON_MINUTES = 360
