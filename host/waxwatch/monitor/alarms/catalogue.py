"""Each alarm's priority, and the value that it watches."""

from waxwatch.mqtt.schemas import Telemetry
from waxwatch.site.alarms import OF_THE_MONITOR, SPECS
from waxwatch.site.file import Site
from waxwatch.units import ZERO_C_K

SILENT, DEPOSIT, CLOCK, TWO_BOARDS = "node_silent", "deposit_high", "clock_wrong", "duplicate_node"
RESTART, LOW_FLOW = "restart_time_short", "flow_below_minimum"

# The key of a sample that an alarm watches, if there is one, and the unit of its value.
WATCHED = {
    "viscosity_high": ("reference_viscosity_mpa_s", "mPa.s"),
    "viscosity_high_high": ("reference_viscosity_mpa_s", "mPa.s"),
    "viscosity_rising": (None, "%"),
    "temperature_low": ("temperature_c", "C"),
    "wax_factor_high": ("wax_factor", None),
    "wat_margin_low": ("wat_margin_k", "K"),
    "pressure_drop_ratio_high": ("pressure_drop_ratio", None),
    "viscometer_ratio_high": ("viscometer_ratio", None),
    "viscometer_ratio_low": ("viscometer_ratio", None),
}


def of_line(line: str) -> str:
    """What stands for the node in a line's alarms. No node of a site file has a colon."""
    return f"line:{line}"


def priority(site: Site, node: str, name: str) -> str:
    if node in site.nodes and name in site.nodes[node].alarms:
        return site.nodes[node].alarms[name].priority
    return SPECS[name].priority if name in SPECS else OF_THE_MONITOR.get(name, "medium")


def unit_of(name: str) -> str | None:
    return WATCHED[name][1] if name in WATCHED else None


def value_in(sample: Telemetry | None, name: str) -> float | None:
    key = WATCHED[name][0] if name in WATCHED else None
    value: float | None = getattr(sample, key) if key and sample else None
    return value


def limit_in(site: Site, node: str, name: str) -> float | None:
    if name not in WATCHED or node not in site.nodes or name not in site.nodes[node].alarms:
        return None
    limit = site.nodes[node].alarms[name].limit
    return {"C": limit - ZERO_C_K, "%": 100 * limit}.get(unit_of(name) or "", limit)


def can_judge(sample: Telemetry, name: str) -> bool:
    """Whether an alarm's absence from this sample shows that its condition does not hold."""
    if name == "sensor_fault":
        return True
    needed = {"unprovisioned", "temperature_fault"}
    if name == "pressure_drop_ratio_high":
        needed |= {"flow_fault", "pressure_fault"}
    if name.startswith("viscometer_"):
        needed.add("viscometer_fault")
    return needed.isdisjoint(sample.flags)
