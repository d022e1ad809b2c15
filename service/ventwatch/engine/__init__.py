"""Samples to minutes to periods to excursions, with no I/O and no clock."""
