"""The running service: wires drivers, engine and store."""
