"""One node's table in the site file."""

import re
from dataclasses import dataclass
from pathlib import Path

from waxwatch import units
from waxwatch.site import alarms, broker, hardware, pressure
from waxwatch.site.alarms import AlarmSettings
from waxwatch.site.hardware import Hardware
from waxwatch.site.pressure import PressureSettings
from waxwatch.site.section import Section

# A name becomes a topic level, an account, a client id and a folder, so it is kept plain.
NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,47}")

_KEYS = (
    "fluid",
    "pipe_diameter",
    "density",
    "sample_every",
    "reference_shear_rate",
    "no_flow_below",
    "alarms",
    *pressure.KEYS,
    "position",
    "wifi",
    *broker.CLIENT_KEYS,
    *hardware.KEYS,
)


@dataclass(frozen=True, kw_only=True)
class NodeSettings:
    name: str
    fluid: str
    pipe_diameter_m: float
    density_kg_m3: float
    sample_every_s: float
    reference_shear_rate_1_s: float
    no_flow_below_m3_h: float
    rising_window_s: float
    alarms: dict[str, AlarmSettings]
    pressure: PressureSettings | None
    position_m: float | None
    wifi: str | None
    hardware: Hardware | None
    client_files: tuple[Path, Path] | None = None  # from the site file's folder


def read_node(nodes: Section, name: str) -> NodeSettings:
    if not NAME.fullmatch(name):
        nodes.fail(
            name,
            "A node's name is up to 48 letters, digits, '-', '_' and '.', and starts with a "
            "letter or a digit, since it becomes part of an MQTT topic.",
        )
    node = nodes.section(name, _KEYS)
    alarm_table = node.section("alarms", alarms.KEYS)
    every_s = node.quantity("sample_every", units.DURATION, "0.1 s", "1 h", "10 s")
    diameter_m = node.quantity("pipe_diameter", units.LENGTH, "10 mm", "1.5 m")
    return NodeSettings(
        name=name,
        fluid=node.text("fluid"),
        pipe_diameter_m=diameter_m,
        density_kg_m3=node.quantity("density", units.DENSITY, "500 kg/m3", "2000 kg/m3"),
        sample_every_s=every_s,
        reference_shear_rate_1_s=node.quantity(
            "reference_shear_rate", units.SHEAR_RATE, "0.01 1/s", "100000 1/s", "100 1/s"
        ),
        no_flow_below_m3_h=node.quantity("no_flow_below", units.FLOW, "0 m3/h", "10000 m3/h", 0),
        rising_window_s=alarm_table.quantity(
            "rising_window", units.DURATION, f"{2 * every_s:g} s", "24 h", max(600, 12 * every_s)
        ),
        alarms=alarms.read_alarms(alarm_table, every_s),
        pressure=pressure.read_pressure(node, alarm_table, diameter_m, every_s),
        position_m=node.optional_quantity("position", units.LENGTH, "-20000 km", "20000 km"),
        wifi=node.optional_text("wifi"),
        hardware=hardware.read_hardware(node, diameter_m),
        client_files=broker.read_client_files(node, Path()),
    )
