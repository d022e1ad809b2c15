"""Modbus reads."""
