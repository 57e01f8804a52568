"""The ESP32-S3."""

from waxnode.boards import esp32


class Board(esp32.Board):
    bare_from = 49  # each of its pins has a pull-up
