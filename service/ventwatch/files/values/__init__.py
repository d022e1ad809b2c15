"""Cells to a channel's samples: numbers, quality codes, fault marks and units."""
