"""What a report says of limits on tons and of the monthly HAP limit."""
