"""What is due: the one list, how each thing was done last time, letters to send, and the calendar feed."""
