"""A node's Modbus devices, and the sensors that are their registers, as the firmware takes them."""

import ipaddress
import math
import re
import struct
from collections import Counter
from fractions import Fraction
from typing import Any
from urllib.parse import urlsplit

from waxnode.modbus import pdu
from waxwatch import units
from waxwatch.site.boards import Board
from waxwatch.site.section import Section

_LINE_KEYS = ("baud", "parity", "stop_bits")
_PIN_KEYS = ("tx", "rx", "direction")
_TIMES = ("timeout", "poll_every", "stale_after")
DEVICE_KEYS = ("url", "serial_port", *_PIN_KEYS, *_LINE_KEYS, "unit_id", *_TIMES, "simulated")
_PLACE_KEYS = ("registers", "address", "type", "order", "wide")
STATUS_KEYS = (*_PLACE_KEYS, "mask", "good")
SENSOR_KEYS = ("device", *_PLACE_KEYS, "scale", "unit", "status", "sentinels", "frozen_after")

FUNCTIONS = {"input": pdu.INPUT, "holding": pdu.HOLDING}
FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
ORDERS = {2: ("ab", "ba"), 4: ("abcd", "cdab", "badc", "dcba")}  # by the bytes of a value
_NO_READING = {
    "int16": (-(2**15), 2**15 - 1),
    "uint16": (2**16 - 1,),
    "int32": (-(2**31), 2**31 - 1),
    "uint32": (2**32 - 1,),
    "float32": (-999, -9999),
}
_BAUDS = (1200, 2400, 4800, 9600, 14400, 19200, 38400, 57600, 115200)
_NAME = re.compile(r"[A-Za-z0-9_.-]{1,32}")
_TCP_PORT = 502
_SERIAL_SERVER_GAP_MS = 35  # its baud rate is not known here, and this is enough at 1200

Table = dict[str, Any]


def read_devices(node: Section, board: Board) -> dict[str, Table]:
    """Devices with the same url, serial port or pins share a bus."""
    tables = node.section("modbus", None)
    buses: dict[str, tuple[Table, Table]] = {}
    devices: dict[str, Table] = {}
    for name in tables.values:
        if not _NAME.fullmatch(name):
            tables.fail(name, "A device's name is up to 32 letters, digits, '-', '_' and '.'.")
        section = tables.section(name, DEVICE_KEYS)
        devices[name] = read_device(section, name, _shared_bus(section, board, buses))
    sharing = Counter(device["bus"]["name"] for device in devices.values())
    for name, device in devices.items():
        bus = device["bus"]["name"]
        timeout_ms = max(d["timeout_ms"] for d in devices.values() if d["bus"]["name"] == bus)
        device["stale_after_ms"] = _stale_after_ms(
            tables.section(name, None), device, (3 + 2 * sharing[bus]) * timeout_ms
        )
    return devices


def read_device(section: Section, name: str, bus: Table) -> Table:
    return {
        "name": name,
        "bus": bus,
        "unit": section.integer("unit_id", range(256) if bus["kind"] == "tcp" else range(1, 248)),
        "timeout_ms": _ms(section, "timeout", "50 ms", "30 s", 1),
        "poll_every_ms": _ms(section, "poll_every", "20 ms", "10 min", 0.5),
        "simulated": section.boolean("simulated"),
    }


def _stale_after_ms(section: Section, device: Table, longest_wait_ms: int) -> int:
    """By default, it outlasts the wait for a bus on which each other device has timed out."""
    least_ms = device["poll_every_ms"] + device["timeout_ms"]
    default_ms = device["poll_every_ms"] + longest_wait_ms + 500
    return _ms(section, "stale_after", f"{least_ms} ms", "1 h", default_ms / 1000)


def _shared_bus(section: Section, board: Board, buses: dict[str, tuple[Table, Table]]) -> Table:
    place = _place_of_bus(section, board.is_host)
    written = place | {key: section.values.get(key) for key in _PIN_KEYS}
    if place["name"] not in buses:
        if "tx" in section:
            place |= board.uart(section)
            place["direction"] = (
                board.output(section, "direction") if "direction" in section else None
            )
        buses[place["name"]] = place, written
    bus, first = buses[place["name"]]
    for key in (*_LINE_KEYS, *_PIN_KEYS):
        if written.get(key) != first.get(key):
            section.fail(key, f"Another device on the same line has {key} = {first[key]!r}.")
    return bus


def read_host_bus(section: Section) -> Table:
    return _place_of_bus(section, True)


def _place_of_bus(section: Section, on_host: bool) -> Table:
    serial_key = "serial_port" if on_host else "tx"
    others = _PIN_KEYS if on_host else ("serial_port",)
    for key in others:
        if key in section:
            has = "A computer has a serial_port" if on_host else "A board has the pins tx and rx"
            section.fail(key, f"{has} instead.")
    if "url" in section:
        for key in (serial_key, *_PIN_KEYS, *_LINE_KEYS):
            if key in section:
                section.fail(key, "This is for a serial line, and does not go with a url.")
        return _on_the_network(section, on_host)
    if serial_key not in section:
        section.fail("url", f'Give url = "tcp://ADDRESS:502", or {serial_key} for a serial line.')
    baud = section.integer("baud", _BAUDS, 19200)
    return {
        "kind": "rtu",
        "name": section.text(serial_key) if on_host else f"GPIO {section.values[serial_key]}",
        "baud": baud,
        "parity": section.choice("parity", ("even", "odd", "none"), "even"),
        "stop_bits": section.integer("stop_bits", (1, 2), 1),
        # 3.5 characters of 11 bits, or 1.75 ms; and one tick, since the clock counts whole ones.
        "gap_ms": math.ceil(max(38_500 / baud, 1.75)) + 1,
    }


def _on_the_network(section: Section, on_host: bool) -> Table:
    text = section.text("url")
    try:
        url = urlsplit(text.strip())
        host = (url.hostname or "").encode("idna").decode()
        port = _TCP_PORT if url.port is None else url.port
        plain = not (url.path.strip("/") or url.query or "@" in text)
    except ValueError:
        host = ""
    if not host or not port or not plain or url.scheme not in ("tcp", "rtu+tcp"):
        section.fail(
            "url",
            f"{text!r} is not like tcp://HOST:502, or rtu+tcp://HOST:PORT for a serial server.",
        )
    try:
        host = host if on_host else str(ipaddress.IPv4Address(host))
    except ValueError:
        section.fail("url", "A board needs the device's IPv4 address.")
    name = f"{url.scheme}://{f'[{host}]' if ':' in host else host}:{port}"
    bus = {"kind": url.scheme, "name": name, "host": host, "port": port}
    return bus if url.scheme == "tcp" else bus | {"gap_ms": _SERIAL_SERVER_GAP_MS}


def read_sensor(
    section: Section, devices: dict[str, Table], kind: units.Kind, counts: float
) -> Table:
    """`counts` is the node's integer for one base unit of the kind."""
    if not devices:
        section.fail("device", "Describe the device first, in a table [nodes.NAME.modbus.DEVICE].")
    device = devices[section.choice("device", devices)]
    value = _place(section, FORMATS)
    unit = _unit(section, kind)
    factor = Fraction(f"{_scale(section) * unit.factor * counts:.10g}")
    return {
        "sensor": f"modbus-{device['bus']['kind']}",
        "device": device,
        "value": value,
        "status": _status(section) if "status" in section else None,
        "factor": [factor.numerator, factor.denominator],
        "zero": round(unit.offset * counts),
        "sentinels": _sentinels(section, value["type"]),
        "frozen_after_ms": _ms(section, "frozen_after", "2 s", "24 h", 0),
    }


def refuse_overlaps(node: Section, sensors: list[Table]) -> None:
    readers: dict[tuple[object, ...], str] = {}
    for sensor in (sensor for sensor in sensors if "device" in sensor):
        device, place, name = sensor["device"], sensor["value"], sensor["name"]
        for address in range(place["address"], place["address"] + place["count"]):
            register = device["bus"]["name"], device["unit"], place["function"], address
            if readers.setdefault(register, name) != name:
                node.section(name, None).fail(
                    "address", f"Register {address} is already read as the {readers[register]}."
                )


def _place(section: Section, types: dict[str, str]) -> Table:
    kind = section.choice("type", types)
    size = struct.calcsize(types[kind])
    if size == 4 and "order" not in section:
        section.fail(
            "order",
            "This key is missing, and a wrong guess would give a plausible number. Use one of "
            f"{', '.join(ORDERS[4])}: `waxwatch probe` shows the value in each.",
        )
    wide = section.boolean("wide")
    if wide and size != 4:
        section.fail("wide", f"A wide register has 32 bits, and {kind} has 16.")
    count = 1 if wide else size // 2
    return {
        "function": FUNCTIONS[section.choice("registers", FUNCTIONS)],
        "address": _whole(section, "address", 2**16 - count),
        "count": count,
        "type": kind,
        "order": section.choice("order", ORDERS[size], "ab"),
    }


def _status(sensor: Section) -> Table:
    section = sensor.section("status", STATUS_KEYS)
    defaults = {"registers": sensor.values["registers"], "type": "uint16"}
    section = section.with_values(**(defaults | section.values))
    place = _place(section, {kind: FORMATS[kind] for kind in ("uint16", "uint32")})
    every_bit = 256 ** len(place["order"]) - 1
    mask, good = (
        _whole(section, "mask", every_bit, every_bit),
        _whole(section, "good", every_bit, 0),
    )
    if not mask:
        section.fail("mask", "With no bit in the mask, every status would pass as good.")
    if good & ~mask:
        section.fail("good", "This has bits outside the mask, so no status could be good.")
    return place | {"mask": mask, "good": good}


def _unit(section: Section, kind: units.Kind) -> units.Unit:
    text = section.text("unit")
    unit, hint = kind.unit(text), ""
    if kind is units.VISCOSITY and units.KINEMATIC_VISCOSITY.unit(text):
        hint = " Read the register of the dynamic viscosity, not the kinematic."
    elif kind is units.FLOW and re.match("(?i)(kg|g|t|lb)/", text):
        hint = " Read the register of the volume flow, not the mass flow."
    if unit is None:
        known = f"Use one of: {kind.choices()}."
        section.fail("unit", f"{text!r} is not a unit of {kind.name}.{hint} {known}")
    return unit


def _scale(section: Section) -> float:
    scale = section.values.get("scale", 1)
    if type(scale) not in (int, float) or not 1e-12 <= abs(scale) <= 1e12:
        section.fail("scale", "This must be a number other than zero, without quotes, such as 0.1.")
    return float(scale)


def _sentinels(section: Section, kind: str) -> list[int]:
    """As the bits of the register."""
    given = section.values.get("sentinels", [])
    try:
        packed = [struct.pack(FORMATS[kind], x) for x in [*_NO_READING[kind], *given]]
    except (struct.error, TypeError, OverflowError):
        section.fail("sentinels", f"This must be a list of numbers that {kind} can hold.")
    return sorted({int.from_bytes(bits) for bits in packed})


def _whole(section: Section, key: str, most: int, default: int | None = None) -> int:
    value = section.values.get(key, default)
    if value is None:
        section.fail(key, "This key is missing.")
    if type(value) is not int or not 0 <= value <= most:
        section.fail(key, f"{value!r} is not allowed here. Use a whole number: 0 to {most}.")
    return value


def _ms(section: Section, key: str, low: str, high: str, default_s: float) -> int:
    return round(1000 * section.quantity(key, units.DURATION, low, high, default_s))
