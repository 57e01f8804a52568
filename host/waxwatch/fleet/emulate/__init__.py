"""Running the firmware on the host, with simulated sensors."""
