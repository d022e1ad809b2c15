"""The alarm state machine, the forecast and every alarm condition, with no I/O and no clock."""
