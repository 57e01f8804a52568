"""The oil in the pipe, as pure functions of numbers: heat, flow, restart, cooling, deposit."""
