"""Seals imported minutes, and verifies the whole record."""
