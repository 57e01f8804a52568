"""The uncertainty of a line's inputs, as a fixed set of cases. The first is the nominal one."""

from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from waxwatch.fluids.gel import Gel
from waxwatch.line.pipeline import Cells, Pipeline
from waxwatch.line.restart import Gels
from waxwatch.measurements import Array

CASES = 101
_EVEN = [NormalDist().inv_cdf((rank + 0.5) / (CASES - 1)) for rank in range(CASES - 1)]
_TAIL = 0.04
_HISTORY_OF_GEL = 0.25  # of ln(stress): the line's oil did not cool just as the lab's did
_GEL_POINT_K = 1.0
_OF_A_SEGMENT = 0.5  # of the whole line's uncertainty, that each segment has on its own


class Spread(NamedTuple):
    """The ends leave out 4 cases in 100 each."""

    low: float
    nominal: float
    high: float


def spread(values: Array) -> Spread:
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL], method="nearest").tolist()
    return Spread(min(low, float(values[0])), float(values[0]), max(high, float(values[0])))


def normal(name: str, columns: int = 1) -> Array:
    """Standard normal values, evenly spread, and always the same for one name."""
    random = np.random.default_rng(list(name.encode()))
    return np.column_stack([np.r_[0, random.permutation(_EVEN)] for _ in range(columns)])


def doubted_gel(gel: Gel) -> Gels:
    nominal = Gels.of(gel)
    return Gels(
        gel.t0_k,
        nominal.ln_tau_0 + np.hypot(gel.ln_tau_0_error, _HISTORY_OF_GEL) * normal("tau"),
        np.maximum(nominal.beta_per_k + gel.beta_error_per_k * normal("beta"), 1e-3),
        nominal.gel_point_k + _GEL_POINT_K * normal("gel point"),
    )


def doubted_cells(pipe: Pipeline, cells: Cells, *, measured: Array | bool = False) -> Cells:
    """Where the heat transfer is `measured`, only how it is shared among segments is in doubt."""
    sigma = np.log1p(pipe.heat_transfer_uncertainty) / 2
    ln_factor = np.where(measured, 0, sigma * normal("heat transfer"))
    if len(pipe.segments) > 1:
        ln_factor = (
            ln_factor
            + _OF_A_SEGMENT * sigma * normal("segments", len(pipe.segments))[:, cells.segment]
        )
    return replace(
        cells,
        heat_transfer_w_m2_k=cells.heat_transfer_w_m2_k * np.exp(ln_factor),
        ambient_k=cells.ambient_k + ambient_error_k(pipe),
    )


def ambient_error_k(pipe: Pipeline) -> Array:
    return pipe.ambient_uncertainty_k / 2 * normal("ambient")
