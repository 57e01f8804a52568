"""The temperature along a line at present: the model, played through the recent flow and pulled to
the nodes' readings at each step.

    C dT/dt + rho Q cp dT/dx = Q F - U pi D (T - Ta)        C: the heat in a metre of oil and steel

So the cold oil of a river crossing is still known of when a restart has moved it on. At rest, a
node that is warmer than the model speaks only for segments like its own.
"""

import math

import numpy as np

from waxwatch.line.pipeline import Cells, Pipeline, middles
from waxwatch.line.restart import Resting
from waxwatch.line.steady import Steady, at_temperature
from waxwatch.line.tuning import Record
from waxwatch.measurements import Array

_LEAST_FALL_K, _LEAST_EXCESS_K = 0.3, 1.0
_SLOWEST_PACE, _FASTEST_PACE = 0.02, 10
_SETTLED = 0.15  # of the time constant, by which a sensor's own lag has passed


def track(steady: Steady, record: Record) -> Array:
    """At the edges, with a row for each case of the cells."""
    pipe, cells = steady.pipe, steady.cells
    nodes = np.abs(cells.edges_m[:, None] - record.position_m).argmin(axis=0)
    flows, where = np.unique(np.maximum(np.nan_to_num(record.flow_m3_h), 0), return_inverse=True)
    wall = steady.hydraulics.wall(np.maximum(flows, 1e-6) / 3600 * pipe.density.kg_m3)
    kelvin = np.broadcast_to(
        _first_guess(cells, record), (len(cells.ambient_k), len(cells.edges_m))
    )
    for step, seconds in enumerate(np.diff(record.time_s, prepend=record.time_s[0]).tolist()):
        read, flow = record.temperature_k[:, step], float(flows[where[step]])
        heard = np.isfinite(read)
        if flow > 0 and seconds > 0:
            stress = at_temperature(wall, wall.stress_pa[where[step], None], middles(kelvin[:1]))
            inlet_k = read[heard][0] if heard.any() else kelvin[0, 0]
            kelvin = _carried(
                pipe, cells, kelvin, inlet_k, flow, 4 * stress / pipe.diameter_m, seconds
            )
        else:
            kelvin = Resting(pipe, cells, kelvin).edges_k(seconds)
        if heard.any():
            kelvin = _pulled(cells, kelvin, nodes, read, flowing=flow > 0)
    return kelvin


def observed_pace(resting: Resting, record: Record, stopped_s: float) -> Array:
    """For each cell, the nodes' rate of cooling in the stop's last third, over the model's."""
    cells, time_s = resting.cells, record.time_s
    late = time_s >= time_s[-1] - (time_s[-1] - stopped_s) / 3
    own = np.abs(cells.middles_m[:, None] - record.position_m).argmin(axis=0)
    paces = np.ones((len(cells.ambient_k), len(own)))
    heard = np.isfinite(record.temperature_k[:, -1])
    for node in np.flatnonzero(heard).tolist():
        known, rate = (
            late & np.isfinite(record.temperature_k[node]),
            resting.rate_per_s[:, own[node]],
        )
        read = record.temperature_k[node, known]
        excess = read - cells.ambient_k[:, own[node], None]
        if len(read) < 4 or excess[0].min() < _LEAST_EXCESS_K:
            continue
        since_s = time_s[known] - time_s[known].mean()
        slope = -np.log(np.maximum(excess, 0.1)) @ since_s / (since_s @ since_s)
        by_fall = min(rate[0] * np.ptp(since_s) * excess[0].mean() / _LEAST_FALL_K / 3, 1)
        by_time = min(rate[0] * (time_s[-1] - stopped_s) / _SETTLED, 1)
        pace = np.clip(slope / rate, _SLOWEST_PACE, _FASTEST_PACE)
        paces[:, node] = pace ** np.where(pace > 1, by_fall, by_fall * by_time)
    if not heard.any():
        return np.ones(len(cells.segment))
    ln_pace = -_spread_out(cells.middles_m, record.position_m, -np.log(paces), heard)
    result: Array = np.exp(
        np.where(_has_a_like(cells, own[heard]), ln_pace, np.maximum(ln_pace, 0))
    )
    return result


def _first_guess(cells: Cells, record: Record) -> Array:
    """Straight between each node's first reading. The record is long enough to outlast it."""
    heard = np.isfinite(record.temperature_k).any(axis=1)
    rows = record.temperature_k[heard]
    first = rows[np.arange(len(rows)), np.isfinite(rows).argmax(axis=1)]
    result: Array = np.interp(cells.edges_m, record.position_m[heard], first)
    return result


def _carried(
    pipe: Pipeline,
    cells: Cells,
    kelvin: Array,
    inlet_k: float,
    flow_m3_h: float,
    friction_pa_m: Array,
    seconds: float,
) -> Array:
    """Each edge takes what was upstream, cooled at the mean rate of the way between."""
    edges, flow = cells.edges_m, flow_m3_h / 3600
    carrying = flow * pipe.density.kg_m3 * pipe.heat_capacity_j_kg_k
    origin = np.maximum(edges - carrying / pipe.stored_j_m_k * seconds, 0)
    place = np.interp(origin, edges, np.arange(len(edges)))
    low = np.minimum(place.astype(int), len(edges) - 2)

    def at_origin(values: Array) -> Array:
        result: Array = values[:, low] + (place - low) * (values[:, low + 1] - values[:, low])
        return result

    def along_the_way(per_metre: Array) -> Array:
        total = np.pad(np.cumsum(per_metre * cells.widths_m, axis=1), ((0, 0), (1, 0)))
        result: Array = total - at_origin(total)
        return result

    loss = cells.heat_transfer_w_m2_k * math.pi * pipe.diameter_m
    lost = np.maximum(along_the_way(loss), 1e-12)
    end_k = along_the_way(loss * cells.ambient_k + flow * friction_pa_m) / lost
    start_k = np.where(origin > 0, at_origin(kelvin), inlet_k)
    result: Array = start_k + (end_k - start_k) * -np.expm1(-lost / carrying)
    return result


def _pulled(cells: Cells, kelvin: Array, nodes: Array, read: Array, *, flowing: bool) -> Array:
    heard = np.isfinite(read)
    misses = np.where(heard, read - kelvin[:, nodes], 0)
    shift = _spread_out(cells.edges_m, cells.edges_m[nodes], misses, heard)
    if not flowing:
        like = _has_a_like(cells, np.minimum(nodes[heard], len(cells.segment) - 1))
        shift = np.where(np.r_[like, True] & np.r_[True, like], shift, np.minimum(shift, 0))
    floor = np.minimum(kelvin, np.pad(cells.ambient_k, ((0, 0), (0, 1)), "edge"))
    pulled: Array = np.maximum(kelvin + shift, np.minimum(floor, np.nanmin(read)))
    return pulled


def _spread_out(at_m: Array, nodes_m: Array, values: Array, heard: Array) -> Array:
    """Straight between the nodes. Nothing above zero is carried across one that is not heard."""
    unit = np.eye(len(nodes_m))
    bridged = values[:, heard] @ np.array(
        [np.interp(nodes_m, nodes_m[heard], row[heard]) for row in unit[heard]]
    ).reshape(-1, len(nodes_m))
    values = np.where(heard, values, np.minimum(bridged, 0))
    result: Array = values @ np.array([np.interp(at_m, nodes_m, row) for row in unit])
    return result


def _has_a_like(cells: Cells, node_cells: Array) -> Array:
    """For each cell, whether a node lies in a segment with the same design."""
    result: Array = np.isin(cells.kind, cells.kind[node_cells])
    return result
