"""Makes the fakes of world.py refuse what each board's port of MicroPython refuses.

The runs that measure the heap go without it.
"""

import os
import sys

import world

BOARD = world.WORLD.get("board", "esp32")
CHIP = {"esp32": "ESP32", "esp32-s3": "ESP32S3"}.get(BOARD, "RP2040")
GPIOS = {
    "ESP32": set(range(40)) - {24, 28, 29, 30, 31},
    "ESP32S3": set(range(19)) | {21} | set(range(38, 49)),  # with USB and octal PSRAM
    "RP2040": set(range(30)),
}[CHIP]
INPUT_ONLY = range(34, 40) if CHIP == "ESP32" else ()
machine = sys.modules["machine"]
sensor_pins = set()


class Pin(world.Pin):
    IN, OUT, PULL_UP = (0, 1, 1) if world.PICO else (1, 3, 2)

    def __init__(self, number, mode=None, pull=None, value=None):
        if number not in GPIOS:
            raise ValueError("invalid pin")
        super().__init__(number)
        self.init(mode, pull)

    def init(self, mode, pull=None):
        if mode == Pin.OUT and self.number in INPUT_ONLY:
            raise ValueError("pin can only be input")
        assert pull is None or self.number not in INPUT_ONLY
        self.pull = pull
        if mode is not None:
            sensor_pins.add(self.number)


class PCNT(world.PCNT):
    """The meter is an open collector, with a resistor only where the chip has none."""

    def __init__(self, unit, pin, rising, filter, min, max):
        assert rising == 1 and filter < 1024 and min <= 0 < max < 32768
        self.limit, self.started, self.pin = max, False, pin

    def value(self):
        pulled_up = self.pin.pull == Pin.PULL_UP or self.pin.number in INPUT_ONLY
        wired = self.pin.number == world.WORLD.get("pulse_pin", 27)
        return super().value() if pulled_up and wired else 0


def soft_spi(phase, sck, mosi, miso, **options):
    assert phase == 1
    sck.init(Pin.OUT)
    mosi.init(Pin.OUT)
    miso.init(Pin.IN)
    return world.rtd


class Os:
    machine = "Fake board with " + CHIP

    def uname(self):
        return self

    def __getattr__(self, name):
        return getattr(os, name)


machine.Pin, machine.SoftSPI = Pin, soft_spi
world.Esp32.PCNT = PCNT
sys.modules["os"] = Os()
if BOARD == "w5500-evb-pico" or "ethernet" in world.WORLD:
    __import__("lan")
