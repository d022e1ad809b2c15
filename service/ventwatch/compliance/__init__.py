"""Performance tests, months, calibrations and what is due."""
