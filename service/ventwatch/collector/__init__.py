"""The running service: polls, open minutes, the clock and notifications."""
