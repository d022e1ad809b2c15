"""From the plant file's channels to the drivers, and from their scans to samples."""
