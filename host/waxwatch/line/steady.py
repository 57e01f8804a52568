"""Steady flow: Sukhov's cooling, with Leibenzon's heat of friction.

    rho Q cp dT/dx = Q F - U pi D (T - Ta)        F = 4 tau_w / D, the friction in Pa/m
    dP = integral of F dx + rho g rise

A flow is in m3/h at the inlet's temperature. Arrays have a row for each case.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from waxwatch.line.hydraulics import Hydraulics, Wall
from waxwatch.line.pipeline import Cells, Pipeline, middles
from waxwatch.measurements import Array
from waxwatch.units import GRAVITY_M_S2

_VELOCITIES_M_S = np.geomspace(0.005, 6, 64)
_LEAST_DIP = 1.01  # of the pressure drop, for a minimum to count


class Flowing(NamedTuple):
    temperature_k: Array
    drop_pa: Array  # from the inlet to each edge
    wall: Wall


@dataclass(frozen=True)
class Steady:
    pipe: Pipeline
    cells: Cells
    hydraulics: Hydraulics
    friction_warms: bool = True

    def solve(self, inlet_k: ArrayLike, flow_m3_h: ArrayLike) -> Flowing:
        pipe, cells, widths = self.pipe, self.cells, self.cells.widths_m
        mass_kg_s = np.atleast_1d(
            np.divide(flow_m3_h, 3600) * pipe.density(np.asarray(inlet_k).mean())
        )
        wall = self.hydraulics.wall(mass_kg_s)
        ln_friction, density = (
            np.log(4 * wall.stress_pa / pipe.diameter_m),
            pipe.density(wall.temperature_k),
        )
        loss = np.atleast_2d(cells.heat_transfer_w_m2_k) * math.pi * pipe.diameter_m
        half = np.exp(-loss * widths / 2 / (mass_kg_s[:, None] * pipe.heat_capacity_j_kg_k))
        ambient = np.atleast_2d(cells.ambient_k)
        cases = max(len(half), len(ambient), np.size(inlet_k))
        kelvin, friction = np.empty((cases, len(widths) + 1)), np.empty((cases, len(widths)))
        kelvin[:, 0], warming_k = inlet_k, np.zeros(cases)
        for i in range(len(widths)):
            end_k = (
                ambient[:, i] + warming_k
            )  # as in the last cell, which is near enough to place this one
            middle_k = end_k + (kelvin[:, i] - end_k) * half[:, i]
            friction[:, i] = np.exp(at_temperature(wall, ln_friction, middle_k[:, None])[:, 0])
            if self.friction_warms:
                warming_k = (
                    mass_kg_s
                    / np.interp(middle_k, wall.temperature_k, density)
                    * friction[:, i]
                    / loss[:, i]
                )
            end_k = ambient[:, i] + warming_k
            kelvin[:, i + 1] = np.minimum(
                end_k + (kelvin[:, i] - end_k) * half[:, i] ** 2, wall.temperature_k[-1]
            )
        head = pipe.density(middles(kelvin)) * GRAVITY_M_S2 * np.diff(cells.height_m)
        return Flowing(
            kelvin, np.pad(np.cumsum(friction * widths + head, axis=1), ((0, 0), (1, 0))), wall
        )

    def with_cells(self, **changes: Array) -> "Steady":
        return replace(self, cells=replace(self.cells, **changes))


class FlowLimits(NamedTuple):
    """`warm_m3_h` is infinite if no flow arrives warm enough."""

    warm_m3_h: float | None
    stall_m3_h: float | None  # below it, slowing down raises the pressure
    flows_m3_h: Array
    outlet_k: Array
    drop_pa: Array


def flow_limits(steady: Steady, inlet_k: float) -> FlowLimits:
    flows = _VELOCITIES_M_S * steady.pipe.area_m2 * 3600
    coarse = steady.solve(inlet_k, flows)
    outlet, drop = coarse.temperature_k[:, -1], coarse.drop_pa[:, -1]
    least_k, warm = steady.pipe.min_arrival_k, None
    if least_k is not None:
        cold = np.flatnonzero(outlet < least_k)
        warm = 0.0 if not len(cold) else math.inf
        if len(cold) and cold[-1] + 1 < len(flows):
            fine = np.linspace(flows[cold[-1]], flows[cold[-1] + 1], 12)
            warm = float(np.interp(least_k, steady.solve(inlet_k, fine).temperature_k[:, -1], fine))
    friction = drop - steady.pipe.density.kg_m3 * GRAVITY_M_S2 * steady.cells.height_m[-1]
    dips = np.flatnonzero(np.maximum.accumulate(friction) > _LEAST_DIP * np.abs(friction))
    falling = dips[friction[dips] < friction[dips - 1]]
    stall = None
    if len(falling):
        fine = np.linspace(flows[falling[-1] - 1], flows[min(falling[-1] + 1, len(flows) - 1)], 41)
        stall = float(fine[steady.solve(inlet_k, fine).drop_pa[:, -1].argmin()])
    return FlowLimits(warm, stall, flows, outlet, drop)


def at_temperature(wall: Wall, table: Array, kelvin: Array) -> Array:
    """One of a wall's tables, with a row of temperatures for each case."""
    place = np.interp(kelvin, wall.temperature_k, np.arange(len(wall.temperature_k)))
    low = np.minimum(place.astype(int), len(wall.temperature_k) - 2)
    rows = np.arange(len(table))[:, None]
    result: Array = table[rows, low] + (place - low) * (table[rows, low + 1] - table[rows, low])
    return result


def first_below_m(edges_m: Array, kelvin: Array, level_k: float) -> float | None:
    below = np.flatnonzero(kelvin <= level_k)
    if not len(below) or not below[0]:
        return 0.0 if len(below) else None
    pair = [below[0], below[0] - 1]
    return float(np.interp(level_k, kelvin[pair], edges_m[pair]))
