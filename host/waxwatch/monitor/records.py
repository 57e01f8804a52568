"""What the monitor stores. A record's fields are named as its table's columns."""

from typing import NamedTuple

from msgspec import Struct

from waxwatch.mqtt.schemas import Telemetry

SAMPLE_KEYS = tuple(key for key in Telemetry.__struct_fields__ if key != "age_ms")


class Record(Struct, frozen=True, array_like=True, gc=False):
    pass


class Moment(Record, frozen=True):
    at_ms: int
    boot: int | None = None
    seq: int | None = None

    def is_before(self, other: "Moment") -> bool:
        """Within a boot by `seq`, which a correction of the node's clock does not upset."""
        if self.boot == other.boot and self.seq is not None and other.seq is not None:
            return self.seq < other.seq
        return self.at_ms < other.at_ms


class Alarm(Record, frozen=True):
    """`at_ms`, `boot` and `seq` are those of the evidence for `active`."""

    node: str
    name: str
    active: bool = False
    acknowledged: bool = True
    at_ms: int = 0
    boot: int | None = None
    seq: int | None = None
    since_ms: int = 0
    value: float | None = None
    threshold: float | None = None
    unit: str | None = None
    shelved_until_ms: int | None = None

    @property
    def moment(self) -> Moment:
        return Moment(self.at_ms, self.boot, self.seq)


class Entry(Record, frozen=True):
    """A line of the journal. An inexact change was noticed late, and may have come earlier."""

    at_ms: int
    recorded_ms: int
    node: str
    alarm: str | None
    event: str
    who: str | None = None
    note: str | None = None
    boot: int | None = None
    seq: int | None = None
    exact: bool = True
    id: int = 0


class Newest(Struct, array_like=True, gc=False):
    """A node's newest sample. `alarms` are the names in it, joined by spaces."""

    name: str
    boot: int | None = None
    seq: int | None = None
    at_ms: int | None = None
    alarms: str | None = None


class Node(Record, frozen=True):
    """`status` and `reported` are the node's messages, as JSON."""

    name: str
    boot: int | None = None
    seq: int | None = None
    at_ms: int | None = None
    status: str | None = None
    status_ms: int | None = None
    reported: str | None = None
    desired: int | None = None


class Sample(NamedTuple):
    """Where it is not `placed`, nothing tells when it was taken, and `at_ms` is its arrival."""

    node: str
    at_ms: int
    placed: bool
    telemetry: Telemetry


class Neighbour(Record, frozen=True):
    """As much of a stored sample as it takes to compare its alarms with another's."""

    at_ms: int
    boot: int
    seq: int
    ts: int | None
    alarms: str

    @property
    def moment(self) -> Moment:
        return Moment(self.at_ms, self.boot, self.seq)


class SettingsText(Record, frozen=True):
    version: int
    checksum: str
    message: str


class Bucket(Record, frozen=True):
    """A stretch of a trend. `doubtful` counts the samples that were extrapolated or saturated."""

    first_ms: int
    last_ms: int
    samples: int
    doubtful: int
    temperatures: int
    temperature_sum: float | None
    temperature_c_min: float | None
    temperature_c_max: float | None
    flow_m3_h_min: float | None
    flow_m3_h_max: float | None
    viscosity_mpa_s_min: float | None
    viscosity_mpa_s_max: float | None
    reference_viscosity_mpa_s_min: float | None
    reference_viscosity_mpa_s_max: float | None
    wax_factor_min: float | None
    wax_factor_max: float | None
    pressure_drop_ratio_min: float | None
    pressure_drop_ratio_max: float | None

    @property
    def temperature_c_mean(self) -> float | None:
        return None if self.temperature_sum is None else self.temperature_sum / self.temperatures


class Trend(NamedTuple):
    bucket_ms: int
    buckets: list[Bucket]


class SteadyMinute(Record, frozen=True):
    at_ms: int
    temperature_c: float | None
    flow_m3_h: float
    pressure_drop_kpa: float | None


class Notification(Record, frozen=True):
    id: int
    text: str


class Rejected(Record, frozen=True):
    at_ms: int
    topic: str
    reason: str
    detail: str
    payload: str
