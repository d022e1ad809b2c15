"""Read-only instrument drivers behind one small interface."""
