"""Sparkplug B 3.0: the monitor is an edge node, and each of its nodes is a device."""
