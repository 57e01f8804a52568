"""A node's `alarms` table."""

from dataclasses import dataclass

from waxwatch import units
from waxwatch.site.section import Section

PRIORITIES = ("low", "medium", "high")


@dataclass(frozen=True, kw_only=True)
class AlarmSettings:
    limit: float  # mPa.s, K, or a fraction
    deadband: float  # K for a temperature; else a fraction of the limit, or of a ratio's excess
    delay_s: float
    priority: str
    response: str | None = None


@dataclass(frozen=True)
class _Spec:
    kind: units.Kind | None  # None: it has no limit, and is always on
    low: str = ""
    high: str = ""
    priority: str = "medium"
    deadband: str = "5 %"
    delay_in_samples: int = 3


_VISCOSITIES = (units.VISCOSITY, "0.2 mPa.s", "10000000 mPa.s")
SPECS = {
    "viscosity_high": _Spec(*_VISCOSITIES),
    "viscosity_high_high": _Spec(*_VISCOSITIES, priority="high"),
    "viscosity_rising": _Spec(units.FRACTION, "1 %", "10000 %", deadband="25 %"),
    "temperature_low": _Spec(units.TEMPERATURE, "-40 C", "150 C", deadband="0.5 K"),
    "sensor_fault": _Spec(None),
    "wax_factor_high": _Spec(units.RATIO, "1.05", "10000", deadband="25 %"),
    "wat_margin_low": _Spec(units.TEMPERATURE_STEP, "-100 K", "100 K", "low", "0.5 K"),
    "pressure_drop_ratio_high": _Spec(units.RATIO, "1.01", "100", "medium", "25 %", 30),
    "viscometer_ratio_high": _Spec(units.RATIO, "1.01", "100", "medium", "25 %", 30),
    "viscometer_ratio_low": _Spec(units.RATIO, "0.01", "0.99", "low", "25 %", 30),
}
# No node raises these.
OF_THE_MONITOR = {
    "node_silent": "medium",
    "deposit_high": "medium",
    "clock_wrong": "low",
    "duplicate_node": "medium",
    "restart_time_short": "high",
    "flow_below_minimum": "medium",
}
KEYS = (*SPECS, "delay", "rising_window")


def read_alarms(section: Section, sample_every_s: float) -> dict[str, AlarmSettings]:
    alarms = {
        name: _alarm(
            section, name, spec, _delay(section, min(spec.delay_in_samples * sample_every_s, 86400))
        )
        for name, spec in SPECS.items()
        if name in section or spec.kind is None
    }
    high, higher = alarms.get("viscosity_high"), alarms.get("viscosity_high_high")
    if high and higher and higher.limit <= high.limit:
        section.fail("viscosity_high_high", "This limit must be above that of viscosity_high.")
    return alarms


def _delay(section: Section, default_s: float) -> float:
    return section.quantity("delay", units.DURATION, "0 s", "24 h", default_s)


def _alarm(alarms: Section, name: str, spec: _Spec, delay_s: float) -> AlarmSettings:
    """Either `name = "limit"`, or `name = { limit = ..., deadband = ..., delay = ... }`."""
    keys = ["delay", "priority", "response"] + (["limit", "deadband"] if spec.kind else [])
    short = spec.kind is not None and not isinstance(alarms.values[name], dict)
    details = Section("", "", {}, None) if short else alarms.section(name, keys)
    limit = deadband = 0.0
    if spec.kind is not None:
        holder, key = (alarms, name) if short else (details, "limit")
        limit = holder.quantity(key, spec.kind, spec.low, spec.high)
        relative = spec.deadband.endswith("%")
        band = (
            (units.FRACTION, "0 %", "90 %") if relative else (units.TEMPERATURE_STEP, "0 K", "50 K")
        )
        deadband = details.quantity("deadband", *band, spec.deadband)
    return AlarmSettings(
        limit=limit,
        deadband=deadband,
        delay_s=_delay(details, delay_s),
        priority=details.choice("priority", PRIORITIES, spec.priority),
        response=details.optional_text("response"),
    )
