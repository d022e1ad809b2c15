"""When each row was recorded: its date, its time and its time zone."""
