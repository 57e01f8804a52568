"""`update`: new firmware for a board, over its own link."""
