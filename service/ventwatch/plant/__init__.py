"""The plant file's models."""
