"""A fake `machine.UART` on a pty, behind a transceiver whose direction pin is GPIO 14.

As on some real ports, `flush` returns while the last byte is still being sent.
"""

import os
import select
import time


class Transceiver:
    sending = False
    sent_by_us = 0

    def direction(self, level):
        if not level and time.ticks_diff(time.ticks_us(), self.sent_by_us) < 0:
            raise AssertionError("the direction pin was released before the last byte had left")
        self.sending = bool(level)


transceiver = Transceiver()


class UART:
    def __init__(self, number, baudrate, bits, parity, stop, tx, rx, timeout):
        assert (number, bits, timeout, tx.number, rx.number) == (1, 8, 0, 4, 5)
        self._byte_us = (9 + (parity is not None) + stop) * 1_000_000 // baudrate
        self._line = open(os.getenv("SERIAL_LINE"), "r+b")  # noqa: SIM115
        self._poller = select.poll()
        self._poller.register(self._line, select.POLLIN)
        self._received = b""

    def write(self, data):
        assert transceiver.sending
        transceiver.sent_by_us = time.ticks_add(time.ticks_us(), len(data) * self._byte_us)
        return self._line.write(data)

    def flush(self):
        left_us = time.ticks_diff(transceiver.sent_by_us, time.ticks_us()) - self._byte_us
        time.sleep_us(max(0, left_us))

    def any(self):
        assert not transceiver.sending, "the direction pin was still set when the loop went on"
        while self._poller.poll(0):
            self._received += self._line.read(1)
        return len(self._received)

    def readinto(self, buffer, size):
        assert size <= len(self._received), "an RP2040 would wait for the rest"
        buffer[:size], self._received = self._received[:size], self._received[size:]
        return size


def install(machine, fake_time=None):
    """`machine` is a fake of that module, and `fake_time` one that lacks microseconds."""

    class Pin:
        IN, OUT, PULL_UP = 0, 1, 2

        def __init__(self, number, mode=None, value=None):
            assert number in (4, 5, 14)
            self.number = number
            self.value = transceiver.direction

    machine.Pin, machine.UART = Pin, UART
    if fake_time is not None:
        fake_time.ticks_us = lambda: time.ticks_us() % (1 << 30)
        fake_time.sleep_us = time.sleep_us
