"""Programs for developing ventwatch. They are not installed with it."""
