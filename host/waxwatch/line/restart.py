"""A line at rest: its cooling, and the pressure that it takes to break the gel.

    T = Ta + (T0 - Ta) exp(-t / tau),    tau = (rho cp pi D^2 / 4 + the steel's) / (U pi D)
    P = (4 / D) integral of tau_y(T) dx + rho g rise

P is the most that any point of the line asks for, since oil beyond a summit cannot pull. Warm soil,
conduction in still oil and the heat of crystallising all slow the real cooling. Shrinkage voids and
compressibility lower the real pressure. Arrays have a row for each case.
"""

import math
from dataclasses import dataclass

import numpy as np

from waxwatch.fluids.gel import Gel
from waxwatch.line.pipeline import Cells, Pipeline
from waxwatch.measurements import Array
from waxwatch.units import GRAVITY_M_S2

_TIMES = np.r_[0, np.geomspace(0.01, 12, 11)]  # in units of the slowest time constant
_HALVINGS = 8


@dataclass(frozen=True)
class Gels:
    """The values of a `Gel`, as a column with a row for each case."""

    t0_k: float
    ln_tau_0: Array
    beta_per_k: Array
    gel_point_k: Array

    @staticmethod
    def of(gel: Gel) -> "Gels":
        values = math.log(gel.tau_0_pa), gel.beta_per_k, gel.gel_point_k or 1000.0
        return Gels(gel.t0_k, *(np.array([[value]]) for value in values))

    def mean_pa(self, one_end_k: Array, other_end_k: Array) -> Array:
        """Over a cell whose temperature runs straight between its ends."""
        cold = np.minimum(one_end_k, other_end_k)
        span = np.abs(one_end_k - other_end_k) + 1e-9
        gelled = np.clip(self.gel_point_k - cold, 0, span)
        coldest_pa = np.exp(np.minimum(self.ln_tau_0 + self.beta_per_k * (self.t0_k - cold), 50))
        result: Array = coldest_pa * -np.expm1(-self.beta_per_k * gelled) / (self.beta_per_k * span)
        return result


@dataclass(frozen=True)
class Resting:
    """`start_k` is at the edges. `pace` multiplies each cell's rate of cooling."""

    pipe: Pipeline
    cells: Cells
    start_k: Array
    pace: Array | float = 1.0

    @property
    def rate_per_s(self) -> Array:
        loss = self.cells.heat_transfer_w_m2_k * math.pi * self.pipe.diameter_m
        return np.atleast_2d(self.pace * loss / self.pipe.stored_j_m_k)

    def ends_k(self, seconds: Array | float) -> tuple[Array, Array]:
        """The temperatures at each cell's upstream and downstream end. Each cools on its own."""
        left = np.exp(-self.rate_per_s * np.reshape(seconds, (-1, 1)))
        ambient = self.cells.ambient_k
        return ambient + (self.start_k[:, :-1] - ambient) * left, ambient + (
            self.start_k[:, 1:] - ambient
        ) * left

    def edges_k(self, seconds: float) -> Array:
        """The colder side of each edge."""
        upstream, downstream = self.ends_k(seconds)
        inner = np.minimum(upstream[:, 1:], downstream[:, :-1])
        return np.concatenate([upstream[:, :1], inner, downstream[:, -1:]], axis=1)

    def pressure_pa(self, gels: Gels, seconds: Array | float) -> Array:
        upstream, downstream = self.ends_k(seconds)
        each = 4 * gels.mean_pa(upstream, downstream) / self.pipe.diameter_m * self.cells.widths_m
        if self.cells.height_m.any():
            density = self.pipe.density((upstream + downstream) / 2)
            each = each + density * GRAVITY_M_S2 * np.diff(self.cells.height_m)
        result: Array = np.maximum(np.cumsum(each, axis=1).max(axis=1), 0)
        return result

    def safe_s(self, gels: Gels, available_pa: float) -> Array:
        """Until the restart first takes more than is available; infinite if it never does."""
        times = _TIMES[:, None] / self.rate_per_s.min(axis=1)
        too_high = np.array([self.pressure_pa(gels, row) > available_pa for row in times])
        times, cases = np.broadcast_to(times, too_high.shape), np.arange(too_high.shape[1])
        first = too_high.argmax(axis=0)
        low, high = times[np.maximum(first - 1, 0), cases], times[first, cases]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            over = self.pressure_pa(gels, middle) > available_pa
            low, high = np.where(over, low, middle), np.where(over, middle, high)
        return np.where(too_high.any(axis=0), (low + high) / 2, np.inf)
