"""Placing the fewest knots between which straight lines follow a family of curves."""

from collections.abc import Callable

import numpy as np

from waxwatch.fluids.integers.scales import saturated
from waxwatch.measurements import Array


def place_knots(
    x: Array,
    curves: Array,
    tolerance: Array,
    allowed: Callable[[int, int], bool] = lambda first, last: True,
    *,
    saturating: bool = True,
) -> list[int]:
    """Indices into `x`. `curves` and `tolerance` have a row for each x, in decades of viscosity.

    Each piece is made as long as it can be, so knots crowd where the curves bend. Where the node
    would saturate anyway, an error costs nothing, unless the curves are not `saturating`.
    """
    seen = saturated if saturating else np.asarray
    wanted = seen(curves)

    def fits(first: int, last: int) -> bool:
        if not allowed(first, last):
            return False
        rows = slice(first, last)
        share = ((x[rows] - x[first]) / (x[last] - x[first]))[:, None]
        line = curves[first] + share * (curves[last] - curves[first])
        return bool(np.all(np.abs(seen(line) - wanted[rows]) <= tolerance[rows]))

    knots, end = [0], len(x) - 1
    while knots[-1] < end:
        first, good, step = knots[-1], knots[-1] + 1, 1
        while good < end and fits(first, min(good + step, end)):
            good, step = min(good + step, end), step * 2
        while step > 1:
            step //= 2
            if good + step <= end and fits(first, good + step):
                good += step
        knots.append(good)
    return knots
