"""Keeps the names of earlier releases working. `ventwatch/__init__.py` installs it, and nothing else uses it."""
