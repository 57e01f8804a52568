"""The wax appearance temperature: where ln(viscosity) leaves its warm branch.

The warm branch is Vogel's form, which bends as wax-free oils do. Below a trial WAT, one of several
shapes of departure is added. Every combination is a linear regression; weighing them all by their
evidence (BIC) gives a distribution of the WAT, and the odds against there being none.
"""

import math
from dataclasses import dataclass

import numpy as np

from waxwatch.fluids.fitted import FittedFluid
from waxwatch.fluids.models.definition import regress
from waxwatch.fluids.rheology import WaxFree
from waxwatch.fluids.shear import rate_follows_temperature, shear_effect
from waxwatch.measurements import (
    SAME_LN_RATE,
    Array,
    Measurements,
    rate_groups,
    rates,
    temperature_groups,
)

FEWEST_TEMPERATURES = 7
_FEWEST_WARM, _FEWEST_COLD = 3, 2
_LEAST_NOISE = 0.005  # of ln(viscosity): no viscometer does better, whatever the residuals say
_LEAST_DEPARTURE = math.log(1.15)  # at the coldest point
_LEAST_LN_ODDS = 3.0
_CLOSE_RMS, _CLOSE_MOST = 0.03, 0.07  # of ln(viscosity): too close to hide that departure
_TRIALS = 240
_VOGEL_SHARES = (0, 0.4, 0.55, 0.63, 0.7, 0.76)  # its pole, as a share of the coldest T
_MOST_TEMPERATURES, _MOST_RATES = 80, 4  # denser data are averaged down to this


@dataclass(frozen=True)
class Onset:
    wat_k: float
    interval_k: tuple[float, float]


def find_wat(data: Measurements) -> Onset | None:
    t, ln_g, y = _averaged(data)
    distinct = np.unique(t.round(1))
    if temperature_groups(data).max() + 1 < FEWEST_TEMPERATURES or len(distinct) < 6:
        return None
    # Points at one temperature share its errors, so they count for less than their number.
    count = min(len(y), 1.5 * len(distinct))
    by_rate = [np.ones(len(y)), ln_g] if np.ptp(ln_g) > SAME_LN_RATE else [np.ones(len(y))]
    trials = np.linspace(distinct[_FEWEST_COLD - 1], distinct[-_FEWEST_WARM], _TRIALS + 1)[1:]
    shapes = _shapes(np.maximum(trials[:, None] - t, 0))

    def evidence(squares: Array, terms: float) -> Array:
        variance = np.maximum(squares / len(y), _LEAST_NOISE**2)
        result: Array = -count / 2 * np.log(variance) - terms / 2 * math.log(count)
        return result

    with_wax, without = [], []
    for share in _VOGEL_SHARES:
        x = 1 / (t - share * t.min())
        x = (x - x.mean()) / x.std()
        warm = np.linalg.qr(np.column_stack([x, *by_rate]))[0]
        left = y - warm @ (warm.T @ y)
        without.append(evidence(np.square(left).sum(), 0))
        # An oil may also be shear-thinning throughout, more so as it cools, with no onset in view.
        smooth = np.column_stack([x**power * factor for power in range(3) for factor in by_rate])
        misfit = y - smooth @ np.linalg.lstsq(smooth, y)[0]
        without.append(evidence(np.square(misfit).sum(), smooth.shape[1] - warm.shape[1]))
        for shape in shapes:
            columns = np.stack([part * factor for factor in by_rate for part in shape], axis=2)
            if warm.shape[1] + columns.shape[2] + 2 < len(y):
                squares, plausible = _departure(columns, warm, left, len(shape), t)
                score = evidence(squares, columns.shape[2] + 1)
                with_wax.append(np.where(plausible, score, -np.inf))
    if not with_wax or not np.isfinite(np.max(with_wax)):
        return None
    best = np.max(with_wax)
    weights = np.exp(np.array(with_wax) - best).sum(axis=0)
    ln_odds = best + math.log(weights.mean() / len(_VOGEL_SHARES)) - np.max(without)
    if ln_odds < _LEAST_LN_ODDS * (1 + 12 / count):
        return None
    step = trials[1] - trials[0]
    edges, cumulative = np.r_[trials - step / 2, trials[-1] + step / 2], np.r_[0, weights.cumsum()]
    low, middle, high = np.interp([0.01, 0.5, 0.99], cumulative / cumulative[-1], edges).tolist()
    return Onset(middle, (low, high))


def onset_of_model(fit: FittedFluid) -> Onset | None:
    """For an oil that gels too abruptly for the search's shapes: a model's own WAT, if it fits.

    The data must turn from Newtonian to shear-thinning, since such a model fits a mere bend too.
    """
    error_k, effect = fit.standard_errors.get("WAT"), shear_effect(fit.data)
    if error_k is None or not effect.present or effect.none_from_k is None:
        return None
    wat_k, t, groups = fit.parameters["WAT"], fit.data.temperature_k, temperature_groups(fit.data)
    if (
        groups.max() + 1 < FEWEST_TEMPERATURES
        or len(np.unique(groups[t > wat_k])) < _FEWEST_WARM
        or wat_k < max(effect.at_k)
        or fit.aad_percent > 100 * _CLOSE_RMS
    ):
        return None
    half_k = max(2 * error_k, float(t[t > wat_k].min() - t[t <= wat_k].max(initial=t.min())) / 2)
    return Onset(wat_k, (wat_k - half_k, wat_k + half_k))


def doubt_of_no_wax(data: Measurements) -> str | None:
    """Why finding no WAT does not show that there is none; or None, if a wax-free curve fits."""
    if shear_effect(data).present:
        return "the viscosity depends on shear rate, as it does with wax"
    t, _, y = _averaged(data)
    misfits = []
    for share in _VOGEL_SHARES:
        x = 1 / (t - share * t.min())
        level, slope = regress(y, 1.0, x)
        misfits.append(y - level - slope * x if slope > 0 else np.full(len(y), np.inf))
    misfit = min(misfits, key=lambda each: np.square(each).sum())
    if np.sqrt(np.square(misfit).mean()) > _CLOSE_RMS or np.abs(misfit).max() > _CLOSE_MOST:
        return "no wax-free curve fits the data closely enough to rule one out"
    return None


def _shapes(below: Array) -> list[list[Array]]:
    """Of the departure, against the kelvins below the WAT: straight, levelling off, steepening."""
    straight, curved = below / 10, np.square(below / 10)
    quick, medium, slow = (-np.expm1(-below / tau) for tau in (4, 9, 22))
    return [
        [straight],
        [quick],
        [medium],
        [slow],
        [curved],
        [straight, curved],
        [quick, straight],
        [medium, straight],
        [medium, straight, curved],
    ]


def _departure(
    columns: Array, warm: Array, left: Array, parts: int, t: Array
) -> tuple[Array, Array]:
    """For each trial, the sum of squares, and whether the departure is a real thickening."""
    apart = columns - warm @ (warm.T @ columns)
    normal = apart.transpose(0, 2, 1) @ apart + 1e-9 * np.eye(columns.shape[2])
    sizes = np.linalg.solve(normal, (left @ apart)[:, :, None])
    squares = np.square(left - (apart @ sizes)[:, :, 0]).sum(axis=1)
    departure = (columns[:, :, :parts] @ sizes[:, :parts])[:, :, 0]
    return squares, (departure[:, t.argmin()] > _LEAST_DEPARTURE) & (departure.min(axis=1) > -0.01)


def _ln_rates(data: Measurements) -> Array:
    """A rate that follows the temperature would explain the wax away, so it counts as one rate."""
    return np.zeros(len(data)) if rate_follows_temperature(data) else np.log(rates(data))


def _averaged(data: Measurements) -> tuple[Array, Array, Array]:
    """T, centred ln(g) and ln(mu), with one point for each cell of temperature and shear rate."""
    by_t, by_g = temperature_groups(data), rate_groups(data)
    by_t = by_t * _MOST_TEMPERATURES // max(by_t.max() + 1, _MOST_TEMPERATURES)
    by_g = by_g * _MOST_RATES // max(by_g.max() + 1, _MOST_RATES)
    _, cell, sizes = np.unique(by_t * _MOST_RATES + by_g, return_inverse=True, return_counts=True)
    t, ln_g, y = (
        np.bincount(cell, values) / sizes
        for values in (data.temperature_k, _ln_rates(data), np.log(data.viscosity_mpa_s))
    )
    return t, ln_g - ln_g.mean(), y


def wax_free_branch(data: Measurements, wat_k: float) -> WaxFree | None:
    """Arrhenius through the data above the WAT, bent only if they clearly bend, and upward."""
    warm = data.temperature_k >= wat_k
    temperatures = len(np.unique(temperature_groups(data)[warm]))
    if temperatures < 2:
        return None
    y, ln_g = np.log(data.viscosity_mpa_s[warm]), _ln_rates(data)[warm]
    t0_k = round(float(data.temperature_k[warm].min()), 3)
    x = t0_k / data.temperature_k[warm] - 1
    thinning = ln_g * (len(np.unique(rate_groups(data)[warm])) > 1 and len(y) > temperatures)

    def branch(bends: bool) -> tuple[WaxFree, float]:
        a, b, c, d = regress(y, 1.0, x, x**2 * bends, thinning)
        free = WaxFree(t0_k=t0_k, a=a, b=b, c=c, d=d)
        return free, float(np.square(y - a - b * x - c * x**2 - d * thinning).sum())

    (straight, plain_squares), (bent, squares) = branch(False), branch(True)
    noise = max(squares / max(len(y) - 4, 1), _LEAST_NOISE**2)
    if temperatures >= 5 and bent.c > 0 and bent.b > 0 and plain_squares - squares > 9 * noise:
        return bent
    return straight if straight.b >= 0 else None
