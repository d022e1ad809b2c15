"""The audit bundle: writing it, and checking it."""
