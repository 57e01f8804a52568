"""The study of a line, as text and as a page."""
