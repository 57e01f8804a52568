"""Sensors that are registers of a Modbus device. The node reads, and has no code that writes."""
