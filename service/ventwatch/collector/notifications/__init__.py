"""Which messages are due, and who has had each. `collector.sending` makes the calls."""
