"""The points of all files together, each in its step."""
