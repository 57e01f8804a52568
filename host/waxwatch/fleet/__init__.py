"""What is done to nodes: their settings, and provisioning, deploying, securing and emulating."""
