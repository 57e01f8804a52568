"""The ESP32."""

import gc

import esp32
from machine import Pin

from waxnode.boards.microcontroller import Microcontroller
from waxnode.boards.wifi import NOT_FOUND, WRONG_PASSWORD, Wifi
from waxnode.budget import ESP32_WIFI_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from waxnode.net.secure import Tls
    from waxnode.ports import Config

_WATCHDOG_MS = 30_000  # littlefs can take over 10 s to compact the outbox that release 1.0.0 left
_FIRST_INPUT_ONLY_PIN = 34  # these have no pull-up
_COUNT_LIMIT = 32_000
_FILTER_TICKS = 800  # 10 us


class Board(Microcontroller):
    def __init__(self, config: "Config", tls: "Tls | None") -> None:
        super().__init__(config, Radio(config, tls), pulse_counter, _WATCHDOG_MS)

    def free_heap(self) -> "int | None":
        """`mem_free` includes the system's largest free block, some of which Wi-Fi needs."""
        gc.collect()
        regions = esp32.idf_heap_info(esp32.HEAP_DATA)
        largest = max([region[2] for region in regions])
        spare = sum([region[1] for region in regions]) - ESP32_WIFI_BYTES
        return int(max(0, gc.mem_free() - largest) + max(0, min(largest, spare)))


class Radio(Wifi):
    def connect(self, name: str, password: str) -> None:
        self.wlan.config(reconnects=3)  # while it retries, its status hides a failed handshake
        self.wlan.connect(name, password)

    def fault(self, status: int) -> "str | None":
        """The status is then one of ESP-IDF's reasons for a disconnect."""
        if status in (15, 202, 204):
            return WRONG_PASSWORD
        if status in (210, 211):
            return "its kind of security does not suit the password"
        return NOT_FOUND if status in (201, 212) else None


def pulse_counter(number: int) -> "Callable[[], int]":
    """A PCNT unit, which goes on while flash writes pause interrupts.

    `machine.Counter` would take an interrupt at each wrap, whose handler calls code in flash.
    """
    pin = Pin(number, Pin.IN)
    if number < _FIRST_INPUT_ONLY_PIN:
        pin.init(Pin.IN, Pin.PULL_UP)
    unit = esp32.PCNT(
        0,
        pin=pin,
        rising=esp32.PCNT.INCREMENT,
        filter=_FILTER_TICKS,
        min=-_COUNT_LIMIT,
        max=_COUNT_LIMIT,
    )
    unit.start()
    seen = 0

    def new_pulses() -> int:
        nonlocal seen
        pulses: int = (unit.value() - seen) % _COUNT_LIMIT
        seen = (seen + pulses) % _COUNT_LIMIT
        return pulses

    return new_pulses
