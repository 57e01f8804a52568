"""The heat transfer between neighbouring nodes, from their temperatures one transit apart."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from waxwatch.line import doubt
from waxwatch.line.steady import Steady
from waxwatch.measurements import Array

_FACTORS = np.geomspace(0.08, 12, 41)
_FLOW_WITHIN = 0.08
_INLET_WITHIN_K = 1.5
_FEWEST_PAIRS, _MOST_PAIRS = 4, 40
_SENSOR_K = 0.3  # a standard error that no averaging removes
_METER = 0.04  # likewise, of the flow and the heat capacity together
_LEAST_FALL_K, _LEAST_EXCESS_K = 1.0, 2.0


@dataclass(frozen=True)
class Record:
    """A line's readings at common times, oldest first. NaN is unknown.

    `temperature_k` has a row for each node, in order along the line.
    """

    position_m: Array
    time_s: Array
    flow_m3_h: Array
    temperature_k: Array


class Tuned(NamedTuple):
    """`factors` multiply the stretch's design heat transfer, with a row for each case."""

    from_m: float
    to_m: float
    design_w_m2_k: float
    factors: Array
    at_s: float


def tune(steady: Steady, record: Record, upstream: int, downstream: int) -> Tuned | None:
    """None without steady flow, or with too little cooling between the two to go by."""
    pipe, cells = steady.pipe, steady.cells
    from_m, to_m = record.position_m[[upstream, downstream]].tolist()
    pairs = _steady_pairs(steady, record, upstream, downstream)
    if len(pairs) < _FEWEST_PAIRS:
        return None
    first_k, second_k, flow, _ = pairs.mean(axis=0).tolist()
    inside = np.flatnonzero((cells.middles_m > from_m) & (cells.middles_m < to_m))
    if not len(inside):
        return None
    edges, widths = np.r_[inside, inside[-1] + 1], cells.widths_m[inside]
    design, ambient = cells.heat_transfer_w_m2_k[inside], cells.ambient_k[inside]
    ambient_k = float(np.average(ambient, weights=design * widths))
    if first_k - second_k < _LEAST_FALL_K or second_k - ambient_k < _LEAST_EXCESS_K:
        return None
    stretch = replace(
        cells, edges_m=cells.edges_m[edges], height_m=cells.height_m[edges], ambient_k=ambient
    )
    trials = replace(
        steady, cells=replace(stretch, heat_transfer_w_m2_k=_FACTORS[:, None] * design)
    )
    arrivals = trials.solve(first_k, flow).temperature_k[:, -1]
    if not arrivals[-1] < second_k < arrivals[0]:
        return None
    factor = np.exp(np.interp(-second_k, -arrivals, np.log(_FACTORS)))
    # Each case explains the same two readings with its own ambient and its own sensors.
    sensors = _SENSOR_K * doubt.normal("sensors", len(record.position_m))[:, [upstream, downstream]]
    excess = np.maximum(
        np.array([first_k, second_k]) + sensors - ambient_k - doubt.ambient_error_k(pipe), 0.3
    )
    transfer_units = np.maximum(np.log(excess[:, :1] / excess[:, 1:]), 1e-3)
    factors = factor * transfer_units / transfer_units[0] * np.exp(_METER * doubt.normal("meter"))
    return Tuned(
        from_m, to_m, float(np.average(design, weights=widths)), factors, float(pairs[-1, 3])
    )


def _steady_pairs(steady: Steady, record: Record, upstream: int, downstream: int) -> Array:
    """The latest, at one flow. Each is the two temperatures, the flow and the time."""
    time_s, flows, (first, second) = (
        record.time_s,
        record.flow_m3_h,
        record.temperature_k[[upstream, downstream]],
    )
    volume_m3 = steady.pipe.area_m2 * (record.position_m[downstream] - record.position_m[upstream])
    pairs: list[tuple[float, float, float, float]] = []
    for now in np.flatnonzero((flows > 0) & np.isfinite(second))[::-1].tolist():
        transit_s = 3600 * volume_m3 / flows[now]
        start = (
            int(np.searchsorted(time_s, time_s[now] - 2 * transit_s, "right")) - 1
        )  # the wall lags
        span = slice(start, now + 1)
        if start < 0 or not np.ptp(flows[span]) <= _FLOW_WITHIN * flows[now]:
            continue
        if not np.ptp(first[span]) <= _INLET_WITHIN_K:
            continue
        if len(pairs) == _MOST_PAIRS or (
            pairs and abs(flows[now] / pairs[0][2] - 1) > _FLOW_WITHIN
        ):
            break
        entered_k = float(np.interp(time_s[now] - transit_s, time_s[span], first[span]))
        pairs.append((entered_k, second[now], flows[span].mean(), time_s[now]))
    return np.array(pairs[::-1]).reshape(-1, 4)
