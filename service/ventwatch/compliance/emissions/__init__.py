"""Tons and HAP from the record: the ledger, what a new entry would do to it, and the closing of its months."""
