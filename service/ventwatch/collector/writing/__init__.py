"""From samples to closed minutes, and on to the record or the buffer."""
