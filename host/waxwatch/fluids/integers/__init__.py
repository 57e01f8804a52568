"""From a fluid to the integers that a node works with."""
