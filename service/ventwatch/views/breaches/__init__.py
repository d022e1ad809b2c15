"""Breaches, and the text of a notice about one."""
