"""The sensors' readings, as a board reports them to `deploy` and `doctor`."""

from dataclasses import dataclass
from typing import Any

from waxnode.doctor import NO_NETWORK
from waxwatch.units import ZERO_C_K

# The node's integer for one unit, the zero of the unit, and its name.
_UNITS = {
    "temperature": (1000, ZERO_C_K, "C"),
    "flow": (1e6, 0, "m3/h"),
    "viscometer": (1000, 0, "mPa.s"),
}
_PRESSURE = (1000, 0, "kPa")


@dataclass(frozen=True, kw_only=True)
class Reading:
    sensor: str
    value: float | None
    unit: str
    fault: str | None

    @property
    def awaits_network(self) -> bool:
        """Then nothing is known of the sensor itself."""
        return (self.fault or "").endswith(NO_NETWORK)

    def __str__(self) -> str:
        if self.awaits_network:
            return f"not read: {self.fault}"
        return f"FAULT: {self.fault}" if self.fault else f"{self.value:.2f} {self.unit}"


def readings(report: dict[str, Any]) -> list[Reading]:
    found = []
    for sensor, count, fault in report["readings"]:
        counts, zero, unit = _UNITS.get(sensor, _PRESSURE)
        value = None if count is None else round(count / counts - zero, 6)
        fault = fault or ("no reading" if count is None else None)
        found.append(Reading(sensor=sensor, value=value, unit=unit, fault=fault))
    return found
