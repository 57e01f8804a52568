"""A fluid: its models, its file, and its form in a node's integers."""
