"""What happens at each node of the demo's simulated line, over and over."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from waxwatch.fleet.emulate.hydraulics import pressure_reading_pa
from waxwatch.fleet.emulate.trace import Trace
from waxwatch.fluids.fluid import Fluid
from waxwatch.measurements import Array
from waxwatch.site.file import Site
from waxwatch.units import ZERO_C_K

PERIOD_S = 180
FOULING = "km-50"
FOULING_DAYS = 21
_GROWTH_M_PER_DAY = 0.0002
_FLOW_M3_H = 320
_DROPS_OUT_S = (35, 70)

STORIES = {
    "km-0": "the warm inlet",
    "km-12": "Oil 1 cools through its wax onset",
    "km-25": "its temperature sensor breaks, and is mended",
    "km-38": "drops out while an alarm comes and goes, then sends its backlog",
    FOULING: "wax has been growing on the wall for three weeks",
    "km-64-spur": "a spur of the Al-Fariss oil shuts down, cools, and restarts",
}


def traces(site: Site, oil_1: Fluid) -> dict[str, Trace]:
    t, random, started = (
        np.arange(0, PERIOD_S + 0.5, 0.5),
        np.random.default_rng(1),
        time.monotonic(),
    )
    wat_c = (oil_1.wat_k or 0) - ZERO_C_K

    def trace(celsius: Array | float, flow: Array | float = _FLOW_M3_H, **more: Any) -> Trace:
        return Trace(
            time_s=t,
            temperature_k=ZERO_C_K + celsius + random.normal(0, 0.03, len(t)),
            flow_m3_h=flow * (1 + random.normal(0, 0.004, len(t))),
            repeat=True,
            **more,
        )

    def cooling(start_c: float, end_c: float, from_s: float, to_s: float, tau_s: float) -> Array:
        lost = -np.expm1(-(np.clip(t, from_s, to_s) - from_s) / tau_s)
        result: Array = start_c - (start_c - end_c) * lost * np.interp(
            t, [to_s, PERIOD_S - 8], [1, 0]
        )
        return result

    def has_signal() -> bool:
        return not _DROPS_OUT_S[0] < (time.monotonic() - started) % PERIOD_S < _DROPS_OUT_S[1]

    today = fouling(site, oil_1, np.full(len(t), float(FOULING_DAYS)))
    return {
        "km-0": trace(62),
        "km-12": trace(cooling(wat_c + 6, wat_c - 14, 4, 140, 75)),
        "km-25": trace(np.where((t > 20) & (t < 110), np.nan, 36)),
        "km-38": trace(np.interp(t, [40, 46, 54, 60], [30, 25.5, 25.5, 30]), has_signal=has_signal),
        FOULING: replace(today, time_s=t, repeat=True),
        "km-64-spur": trace(cooling(21, 7, 8, 130, 60), np.where((t > 8) & (t < 130), 0, 40)),
    }


def fouling(site: Site, oil_1: Fluid, days: Array) -> Trace:
    """The fouling section, at some days since it was pigged."""
    noise = np.random.default_rng(2).standard_normal((3, len(days)))
    kelvin, flow = ZERO_C_K + 23 + 0.8 * np.sin(2 * np.pi * days), np.full(len(days), _FLOW_M3_H)
    drop = pressure_reading_pa(site.node(FOULING), oil_1, kelvin, flow, _GROWTH_M_PER_DAY * days)
    assert drop is not None
    return Trace(
        time_s=days * 86400,
        temperature_k=kelvin + 0.03 * noise[0],
        flow_m3_h=flow * (1 + 0.004 * noise[1]),
        pressure_drop_pa=drop * (1 + 0.005 * noise[2]),
    )
