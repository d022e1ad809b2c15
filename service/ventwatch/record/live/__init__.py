"""Stores the collector's batches, and judges their minutes in the same transaction."""
