"""The ventwatch command."""
