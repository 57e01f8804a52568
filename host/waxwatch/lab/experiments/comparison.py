"""How far the viscosities of some points lie from those of a step, under the same conditions."""

import math
from dataclasses import dataclass

import numpy as np

from waxwatch.measurements import SAME_LN_RATE, Array, Measurements, Step, rates

LEAST_LN_GAP = math.log(1.15)
_NEAR_K = 0.35


@dataclass(frozen=True)
class Gap:
    """Where two sets of points differ most."""

    ln_ratio: float
    row: int

    @property
    def size(self) -> str:
        factor = math.exp(min(abs(self.ln_ratio), 50))
        about = " (twofold)" if round(factor, 1) in (1.9, 2.0, 2.1) else ""
        return f"{factor:.{1 if factor > 1.5 else 2}f} times{about}"


def ln_ratios(data: Measurements, rows: Array, step: Step, step_rows: Array) -> Array:
    """Of the viscosity at `rows` to the step's. NaN where the step was not measured so."""
    columns = (data.temperature_k, rates(data), data.viscosity_mpa_s)
    (t, g, mu), (own_t, own_g, own_mu) = ([c[r] for c in columns] for r in (rows, step_rows))
    g, mu, own_g, own_mu = map(np.log, (g, mu, own_g, own_mu))
    if step.set_point_k is not None:
        set_points = np.array(
            [data.steps[index].set_point_k or np.nan for index in data.step[rows]]
        )
        alike = np.fmin(np.abs(t - step.set_point_k), np.abs(set_points - step.set_point_k))
        return np.where(alike <= _NEAR_K, mu - _along(g, own_g, own_mu, SAME_LN_RATE), np.nan)
    ratios = mu - _along(t, own_t, own_mu, _NEAR_K)
    by_rate = g - _along(t, own_t, own_g, _NEAR_K)
    return np.where(
        np.fmin(np.abs(by_rate), np.abs(by_rate + ratios)) <= SAME_LN_RATE, ratios, np.nan
    )


def _along(at: Array, x: Array, y: Array, slack: float) -> Array:
    order = np.argsort(x)
    inside = (at >= x.min() - slack) & (at <= x.max() + slack)
    return np.where(inside, np.interp(at, x[order], y[order]), np.nan)


def widest_gap(rows: Array, ratios: Array) -> Gap | None:
    """None unless a point differs by more than the scatter, and a neighbour bears it out."""
    rows, ratios = rows[~np.isnan(ratios)], ratios[~np.isnan(ratios)]
    least = max(LEAST_LN_GAP, 4 * scatter(ratios))
    way = np.sign(ratios) * (np.abs(ratios) > least / 2)
    paired = way[1:] == way[:-1]
    real = (np.abs(ratios) > least) & (np.r_[paired, False] | np.r_[False, paired])
    if not real.any():
        return None
    widest = np.where(real, np.abs(ratios), 0).argmax()
    return Gap(float(ratios[widest]), int(rows[widest]))


def scatter(values: Array) -> float:
    """The standard deviation about a smooth curve, from the second differences."""
    return 0.605 * float(np.median(np.abs(np.diff(values, 2)))) if len(values) > 4 else 0
