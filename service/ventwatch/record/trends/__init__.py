"""Hourly figures for each day, which long trends and sums read instead of minutes."""
