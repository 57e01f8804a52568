"""The firmware of a node. It runs on MicroPython, and on CPython in the emulator."""

BUILD: "str | None" = None  # a bundle has the start of its own hash here
