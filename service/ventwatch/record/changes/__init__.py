"""Enters late facts and plant files, and recomputes the excursions that they change."""
