"""Alarm states, and the evidence that moves them."""
