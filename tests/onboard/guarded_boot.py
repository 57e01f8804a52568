"""As boot.py, with a timer that fires, and a watchdog that shows each second that it was fed."""

import sys

import world


class Timer:
    PERIODIC = 1

    def __init__(self, number):
        assert number == 0  # the unix port is no rp2, and an ESP32 has no timer -1

    def init(self, mode, period, callback):
        self.due_ms = world.time.now() + period

        def fire():
            while world.time.now() >= self.due_ms:
                self.due_ms += period
                callback(self)

        world.time.hook = fire


class Watchdog:
    def __init__(self, timeout):
        self.shown_ms = -1000
        self.feed()

    def feed(self):
        if world.time.now() - self.shown_ms >= 1000:
            self.shown_ms = world.time.now()
            print("! fed")


world.Machine.Timer, world.Machine.WDT = Timer, Watchdog
sys.path.append("")  # as on a board
execfile(world.__file__.rsplit("/", 1)[0] + "/boot.py")  # noqa: F821
