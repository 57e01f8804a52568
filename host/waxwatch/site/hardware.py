"""A node's board and sensors, checked, and in the integers that its drivers take."""

import json
import math
import zlib
from dataclasses import dataclass
from typing import Any

from waxwatch import units
from waxwatch.site import boards, modbus
from waxwatch.site.section import Section

_FASTEST_M_S = 15
_COMMON_KEYS = ("sensor", "offset", "gain")
_SENSOR_KEYS = {
    "max31865": ("element", "wires", "reference", "mains", "sck", "mosi", "miso", "cs"),
    "ds18b20": ("pin",),
    "pulse": ("pin", "k_factor", "stop_after"),
    "4-20ma": ("channel", "at_4ma", "at_20ma", "shunt"),
    "modbus": modbus.SENSOR_KEYS,
}


@dataclass(frozen=True)
class _Quantity:
    sensors: tuple[str, ...]
    kind: units.Kind
    limits: tuple[str, str]  # of a transmitter's range
    counts: float  # the node's integer, for one base unit
    offset_kind: units.Kind
    offset_limit: str


_PRESSURE = _Quantity(
    ("4-20ma", "modbus"), units.PRESSURE, ("-1000 bar", "1000 bar"), 1, units.PRESSURE, "50 bar"
)
_QUANTITIES = {
    "temperature": _Quantity(
        ("max31865", "ds18b20", "4-20ma", "modbus"),
        units.TEMPERATURE,
        ("-200 C", "850 C"),
        1000,
        units.TEMPERATURE_STEP,
        "20 K",
    ),
    "flow": _Quantity(
        ("pulse", "4-20ma", "modbus"),
        units.FLOW,
        ("-200000 m3/h", "200000 m3/h"),
        1e6,
        units.FLOW,
        "1000 m3/h",
    ),
    "pressure_drop": _PRESSURE,
    "pressure_upstream": _PRESSURE,
    "pressure_downstream": _PRESSURE,
    "viscometer": _Quantity(
        ("4-20ma", "modbus"),
        units.VISCOSITY,
        ("0 mPa.s", "10000000 mPa.s"),
        1000,
        units.VISCOSITY,
        "1000 mPa.s",
    ),
}
_REQUIRED = ("temperature", "flow")
_TABLES = ("ads1115", "modbus", *_QUANTITIES)
KEYS = (*boards.KEYS, *_TABLES)


@dataclass(frozen=True, kw_only=True)
class Hardware:
    board: str
    board_config: dict[str, Any]
    sensors: list[dict[str, Any]]
    ads1115: dict[str, int] | None
    modbus: dict[str, dict[str, Any]]  # the devices, by name
    sensors_id: str  # of the tables as written, so that it is the same in every release

    def difference(self, name: str, status: dict[str, Any]) -> str | None:
        """What to say if that node was started with other sensor tables."""
        if status.get("sensors_id") in (None, self.sensors_id):
            return None
        mend = "Restart `waxwatch run" if self.board == boards.HOST else "Run `waxwatch deploy"
        return f"It reads its sensors otherwise than the site file says. {mend} {name}`."


def read_hardware(node: Section, diameter_m: float) -> Hardware | None:
    """None for a node that is only emulated."""
    if not any(key in node for key in KEYS):
        return None
    board = boards.Board(node)
    devices = modbus.read_devices(node, board)
    reader = _Reader(board, devices, diameter_m)
    sensors = [
        reader.sensor(node, name) for name in _QUANTITIES if name in node or name in _REQUIRED
    ]
    modbus.refuse_overlaps(node, sensors)
    fitted = [name for name in _QUANTITIES if name in node and name.startswith("pressure")]
    ways = (["pressure_drop"], ["pressure_upstream", "pressure_downstream"])
    if fitted not in (ways if "pressure_span" in node else ([],)):
        node.fail(
            "pressure_span",
            "This goes with either a table pressure_drop, or both pressure_upstream and "
            "pressure_downstream; and they with it.",
        )
    converter = None
    if any(sensor["sensor"] == "4-20ma" for sensor in sensors):
        bus = node.section("ads1115", ("sda", "scl", "address"))
        converter = {key: board.output(bus, key) for key in ("sda", "scl")}
        converter["address"] = bus.integer("address", range(0x48, 0x4C), 0x48)
    written = json.dumps(
        {key: node.values[key] for key in _TABLES if key in node}, sort_keys=True, default=str
    )
    return Hardware(
        board=board.name,
        board_config=board.config(),
        sensors=sensors,
        ads1115=converter,
        modbus=devices,
        sensors_id=f"{zlib.crc32(written.encode()):08x}",
    )


class _Reader:
    def __init__(
        self, board: boards.Board, devices: dict[str, dict[str, Any]], diameter_m: float
    ) -> None:
        self._board = board
        self._devices = devices
        self._channels: set[int] = set()
        fastest_m3_h = _FASTEST_M_S * math.pi * diameter_m**2 / 4 * 3600
        self._plausible = {
            "temperature": (units.ZERO_C_K - 70, units.ZERO_C_K + 250),
            "flow": (-fastest_m3_h, fastest_m3_h),
            "viscometer": (0.1, 1e7),
        }

    def sensor(self, node: Section, name: str) -> dict[str, Any]:
        quantity = _QUANTITIES[name]
        common = (*_COMMON_KEYS, "shear_rate") if name == "viscometer" else _COMMON_KEYS
        if "sensor" not in node.section(name, None):  # name a misspelling of it, if there is one
            node.section(name, (*common, *(k for keys in _SENSOR_KEYS.values() for k in keys)))
        kind = node.section(name, None).choice("sensor", quantity.sensors)
        if self._board.is_host and kind != "modbus":
            node.section(name, None).fail(
                "sensor", 'A node with board = "host" has no pins. It reads Modbus sensors.'
            )
        cutoff = ("cutoff",) if (name, kind) == ("flow", "4-20ma") else ()
        section = node.section(name, (*common, *_SENSOR_KEYS[kind], *cutoff))
        limit = quantity.offset_limit
        offset = section.quantity("offset", quantity.offset_kind, f"-{limit}", limit, 0)
        lowest, highest = self._plausible.get(name, (-1.1e8, 1.1e8))
        config = {
            "name": name,
            "sensor": kind,
            "offset": round(offset * quantity.counts),
            "gain_ppm": round(section.quantity("gain", units.RATIO, "0.5", "2", 1) * 1e6),
            "lowest": round(lowest * quantity.counts),
            "highest": round(highest * quantity.counts),
        }
        if kind == "modbus":
            return config | modbus.read_sensor(
                section, self._devices, quantity.kind, quantity.counts
            )
        if kind == "max31865":
            return config | self._rtd(section)
        if kind == "pulse":
            return config | self._pulse(section)
        if kind == "4-20ma":
            return config | self._loop(section, quantity, bool(cutoff))
        return config | {"pin": self._board.output(section, "pin")}

    def _rtd(self, section: Section) -> dict[str, int]:
        nominal = int(section.choice("element", ("pt100", "pt1000")).removeprefix("pt"))
        low, high = f"{2 * nominal} ohm", f"{10 * nominal} ohm"
        reference = section.quantity("reference", units.RESISTANCE, low, high, 4.3 * nominal)
        return {key: self._board.output(section, key) for key in ("sck", "mosi", "miso", "cs")} | {
            "nominal_mohm": nominal * 1000,
            "reference_mohm": round(reference * 1000),
            "wires": section.integer("wires", (2, 3, 4)),
            "mains_hz": int(section.choice("mains", ("50 Hz", "60 Hz"), "50 Hz")[:2]),
        }

    def _pulse(self, section: Section) -> dict[str, int]:
        per_m3 = section.quantity("k_factor", units.K_FACTOR, "0.1 pulses/m3", "100000 pulses/L")
        stop_after_s = section.quantity("stop_after", units.DURATION, "2 s", "1 h", "60 s")
        return {
            "pin": self._board.counter(section, "pin"),
            "nanolitres_per_pulse": round(1e12 / per_m3),
            "stop_after_ms": round(stop_after_s * 1000),
        }

    def _loop(self, section: Section, quantity: _Quantity, has_cutoff: bool) -> dict[str, int]:
        low, high = (
            round(section.quantity(key, quantity.kind, *quantity.limits) * quantity.counts)
            for key in ("at_4ma", "at_20ma")
        )
        if low >= high:
            section.fail("at_20ma", "This must be above at_4ma.")
        # Above 150 ohm, a fault current would pass the ADS1115's 3.3 V supply.
        shunt = section.quantity("shunt", units.RESISTANCE, "40 ohm", "150 ohm")
        channel = section.integer("channel", range(4))
        if channel in self._channels:
            section.fail("channel", f"Input {channel} is used twice.")
        self._channels.add(channel)
        config = {
            "channel": channel,
            "at_4ma": low,
            "at_20ma": high,
            "shunt_mohm": round(shunt * 1e3),
        }
        if has_cutoff:
            share = section.quantity("cutoff", units.FRACTION, "0 %", "20 %", "1 %")
            config["cutoff"] = round(share * (high - low))
        return config
