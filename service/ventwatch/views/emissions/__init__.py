"""Tons and HAP as the rows that the command, the API and the reports share."""
