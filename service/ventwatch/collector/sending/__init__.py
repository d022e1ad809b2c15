"""Hands one message to one recipient, and says what happened. Apprise, which `services` loads, is slow to load."""
