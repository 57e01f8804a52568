"""The Pico W."""

import network
from machine import Pin, mem32

from waxnode.boards.microcontroller import Microcontroller
from waxnode.boards.wifi import NOT_FOUND, WRONG_PASSWORD, Wifi

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from waxnode.net.secure import Tls
    from waxnode.ports import Config

_WATCHDOG_MS = 8000  # an RP2040 allows 8388 at most

_GPIO0_CTRL = 0x40014004
_FUNCTION_PWM = 4

_PWM_BASE = 0x40050000
_SLICE_BYTES = 0x14
_CSR, _DIV, _CTR, _TOP = 0x00, 0x04, 0x08, 0x10
_COUNT_RISING_EDGES = 0x21  # DIVMODE 2, and enable
_DIVIDE_BY_ONE = 0x10


class Board(Microcontroller):
    def __init__(self, config: "Config", tls: "Tls | None") -> None:
        if config["country"]:
            network.country(config["country"])
        super().__init__(config, Radio(config, tls), pulse_counter, _WATCHDOG_MS)


class Radio(Wifi):
    _wpa3 = False

    def connect(self, name: str, password: str) -> None:
        """The radio uses WPA3 only when told to, and a scan does not show where it is needed."""
        if self.failed_joins:
            self._wpa3 = not self._wpa3
        if self._wpa3 and password and hasattr(self.wlan, "SEC_WPA3"):
            self.wlan.connect(name, password, security=self.wlan.SEC_WPA3)
        else:
            self.wlan.connect(name, password)

    def fault(self, status: int) -> "str | None":
        if status == network.STAT_WRONG_PASSWORD:
            return WRONG_PASSWORD
        return NOT_FOUND if status == network.STAT_NO_AP_FOUND else None


def pulse_counter(number: int) -> "Callable[[], int]":
    """A PWM slice, which goes on while flash writes pause interrupts.

    A slice counts edges on its B pin, which is any odd GPIO. The registers are the RP2040's.
    """
    Pin(number, Pin.IN, Pin.PULL_UP)
    registers = _PWM_BASE + _SLICE_BYTES * (number >> 1 & 7)
    mem32[registers + _CSR] = 0
    mem32[registers + _DIV] = _DIVIDE_BY_ONE
    mem32[registers + _TOP] = 0xFFFF
    mem32[registers + _CTR] = 0
    mem32[registers + _CSR] = _COUNT_RISING_EDGES
    mem32[_GPIO0_CTRL + 8 * number] = _FUNCTION_PWM
    counter = registers + _CTR
    seen = 0

    def new_pulses() -> int:
        nonlocal seen
        pulses: int = mem32[counter] - seen & 0xFFFF
        seen = seen + pulses & 0xFFFF
        return pulses

    return new_pulses
