"""The oil in the pipe, as pure functions of numbers: its cooling, and the deposit on the wall."""
