"""What a file says above its readings: titles, column names and units."""
