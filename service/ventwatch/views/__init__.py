"""Rows that the API, the commands and the reports share."""
