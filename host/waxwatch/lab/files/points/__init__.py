"""From one table to its measurements."""
