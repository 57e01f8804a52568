"""The boards that a node runs on, and the giving out of their pins."""

from dataclasses import dataclass
from typing import Any

from waxwatch.site.section import Section

HOST = "host"
KEYS = ("board",)


@dataclass(frozen=True)
class _Uart:
    number: int
    tx: tuple[int, ...]
    rx: tuple[int, ...]


@dataclass(frozen=True)
class _Model:
    outputs: tuple[int, ...]
    counters: tuple[int, ...]
    uarts: tuple[_Uart, ...]


# Left out are the pins of the flash, the PSRAM, the console and the radio, and those whose level
# can stop an ESP32 booting.
_ESP32 = (4, 5, 13, 14, 15, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33)
_ESP32_INPUTS = (*_ESP32, 34, 35, 36, 39)
_PICO = (*range(23), 26, 27, 28)
_MODELS = {
    "esp32": _Model(_ESP32, _ESP32_INPUTS, tuple(_Uart(n, _ESP32, _ESP32_INPUTS) for n in (1, 2))),
    "pico-w": _Model(
        _PICO,
        tuple(pin for pin in _PICO if pin % 2),
        (_Uart(0, (0, 12, 16, 28), (1, 13, 17)), _Uart(1, (4, 8, 20), (5, 9, 21))),
    ),
    HOST: _Model((), (), ()),
}


class Board:
    """One node's board. It gives each pin out once, and only for what the pin can do."""

    def __init__(self, node: Section) -> None:
        self.name = node.choice("board", _MODELS)
        self.is_host = self.name == HOST
        self._model = _MODELS[self.name]
        self._taken: set[int] = set()
        self._free_uarts = list(self._model.uarts)

    def output(self, section: Section, key: str) -> int:
        """A pin that the board drives, or that is part of a bus."""
        return self._take(section, key, self._model.outputs)

    def counter(self, section: Section, key: str) -> int:
        return self._take(section, key, self._model.counters)

    def uart(self, section: Section) -> dict[str, int]:
        """The pins `tx` and `rx`, and under `uart` the number of a free UART that reaches them."""
        if not self._free_uarts and not self.is_host:
            section.fail("tx", f"The {self.name} has no UART left.")
        tx = self._take(section, "tx", tuple(sorted({p for u in self._free_uarts for p in u.tx})))
        uart = next(uart for uart in self._free_uarts if tx in uart.tx)
        self._free_uarts.remove(uart)
        return {"uart": uart.number, "tx": tx, "rx": self._take(section, "rx", uart.rx)}

    def config(self) -> dict[str, Any]:
        """What node.json says of the board besides its name, once all pins are given out."""
        return {}

    def _take(self, section: Section, key: str, able: tuple[int, ...]) -> int:
        if self.is_host:
            section.fail(key, 'A node with board = "host" has no pins. It reads Modbus sensors.')
        pin = section.integer(key, able)
        if pin in self._taken:
            section.fail(key, f"GPIO {pin} is used twice.")
        self._taken.add(pin)
        return pin
