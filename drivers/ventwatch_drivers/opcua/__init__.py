"""OPC UA reads."""
