"""The demo's simulated line, which trips and restarts over and over, and what befalls each node.

Its physics shares no code with the monitor's model: parcels of oil move along the pipe, each losing
heat to the water, and the pipe loses more than its design says.
"""

import time
from dataclasses import replace

import numpy as np

from waxwatch.fleet.emulate.hydraulics import pressure_reading_pa
from waxwatch.fleet.emulate.trace import Trace
from waxwatch.fluids.fluid import Fluid
from waxwatch.measurements import Array
from waxwatch.site.file import Site
from waxwatch.units import ZERO_C_K

LINE, FOULING = "pilot", "m-96"
FOULING_DAYS = 21
TRIP_S, RESTART_S, _PERIOD_S = 30, 150, 300
_GROWTH_M_PER_DAY = 0.00003
_FLOW_M3_H, _INLET_C = 2.4, 58
_LOSS_OVER_DESIGN = 1.15
_STEP_S = 0.5
_BROKEN_S, _DROPS_OUT_S = (70, 100), (175, 205)

STORIES = {
    "m-24": "Oil 1 cools through its wax onset",
    "m-48": "its temperature sensor breaks, and is mended",
    "m-72": "drops out after the restart, then sends its backlog",
    FOULING: "wax has been growing on the wall for three weeks",
}


def traces(site: Site, oil: Fluid) -> dict[str, Trace]:
    time_s, started = np.arange(0, _PERIOD_S + _STEP_S, _STEP_S), time.monotonic()
    flow = np.where((time_s > TRIP_S) & (time_s < RESTART_S), 0, _FLOW_M3_H)
    found = {
        name: replace(_read(site, oil, name, time_s, kelvin, flow, FOULING_DAYS), repeat=True)
        for name, kelvin in _temperatures(site, flow).items()
    }
    found["m-48"].temperature_k[(time_s > _BROKEN_S[0]) & (time_s < _BROKEN_S[1])] = np.nan

    def has_signal() -> bool:
        return not _DROPS_OUT_S[0] < (time.monotonic() - started) % _PERIOD_S < _DROPS_OUT_S[1]

    return found | {"m-72": replace(found["m-72"], has_signal=has_signal)}


def pasts(site: Site, oil: Fluid) -> dict[str, Trace]:
    """Steady flow up to time 0: ten minutes, and three weeks where the wax grows."""
    found = {}
    for name, kelvin in _temperatures(site, np.array([_FLOW_M3_H])).items():
        time_s = np.arange(-600.0, 0, 2)
        if name == FOULING:
            time_s = np.r_[np.arange(-86400.0 * FOULING_DAYS, time_s[0], 600), time_s]
        steady = (np.full(len(time_s), value) for value in (kelvin[0], _FLOW_M3_H))
        found[name] = _read(
            site, oil, name, time_s, next(steady), next(steady), FOULING_DAYS + time_s / 86400
        )
    return found


def _temperatures(site: Site, flow_m3_h: Array) -> dict[str, Array]:
    """Each node's, from steady flow on. The wall's heat holds the oil's front back."""
    pipe = site.lines[LINE].pipe
    (water,), bore = pipe.segments, pipe.diameter_m
    oil_j_m_k = pipe.density.kg_m3 * pipe.heat_capacity_j_kg_k * np.pi * bore**2 / 4
    held_j_m_k = oil_j_m_k + 7850 * 480 * np.pi * (bore + pipe.wall_m) * pipe.wall_m
    kept = np.exp(
        -_STEP_S * _LOSS_OVER_DESIGN * water.heat_transfer_w_m2_k * np.pi * bore / held_j_m_k
    )
    step_m = _STEP_S * _FLOW_M3_H / 3600 / (np.pi * bore**2 / 4) * oil_j_m_k / held_j_m_k
    places_m = np.arange(0, pipe.length_m + step_m, step_m)
    entering_k = ZERO_C_K + _INLET_C - water.ambient_k[0]
    excess_k, rows = entering_k * kept ** np.arange(len(places_m)), []
    for flow in flow_m3_h:
        excess_k = np.r_[entering_k, kept * excess_k[:-1]] if flow else kept * excess_k
        rows.append(
            np.interp([node.position_m or 0 for node in site.nodes.values()], places_m, excess_k)
        )
    return dict(zip(site.nodes, water.ambient_k[0] + np.transpose(rows), strict=True))


def _read(
    site: Site,
    oil: Fluid,
    name: str,
    time_s: Array,
    kelvin: Array,
    flow: Array,
    days: Array | float,
) -> Trace:
    """As the node's sensors read it, so many days after the pig run."""
    noise = np.random.default_rng(list(name.encode())).standard_normal((3, len(time_s)))
    drop = pressure_reading_pa(
        site.node(name), oil, kelvin, flow, _GROWTH_M_PER_DAY * days + 0 * time_s
    )
    return Trace(
        time_s=time_s,
        temperature_k=kelvin + 0.03 * noise[0],
        flow_m3_h=flow * (1 + 0.004 * noise[1]),
        pressure_drop_pa=None if drop is None else drop * (1 + 0.005 * noise[2]),
    )
