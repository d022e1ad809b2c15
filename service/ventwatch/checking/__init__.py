"""`ventwatch check` and `ventwatch inspect`: what recorder files show, with no database."""
