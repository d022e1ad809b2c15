"""Long work on the record, which the service runs in a process of its own."""
