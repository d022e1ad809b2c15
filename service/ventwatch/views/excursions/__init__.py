"""Excursions, with their causes and their headline."""
