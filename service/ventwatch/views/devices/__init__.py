"""A device's minutes, periods, trends and totals of time."""
