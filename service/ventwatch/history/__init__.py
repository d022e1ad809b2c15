"""The typed entries of a site, and the settings in force at each time."""
