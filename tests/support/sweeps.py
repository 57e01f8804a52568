"""The node's arithmetic against double precision, over the whole range."""

import math

import numpy as np

from support.sites import eyring
from waxcore import decimals, fixed
from waxwatch.fluids.integers.compile import compile_fluid


def worst_error_percent(fluid, formula, points, seed=0):
    """From whole millikelvins and thousandths of 1/s to the published decimal."""
    random = np.random.default_rng(seed)
    mk = np.r_[233150, 233150, 423150, 423150, random.integers(233150, 423151, points)]
    milli = np.r_[10, 10**8, 10, 10**8, (10 ** random.uniform(1, 8, points)).astype(int)]
    expected = formula(mk / 1000, milli / 1000)
    covered = (expected >= 0.1) & (expected <= 1e7)
    assert covered.sum() > points / 50
    evaluate = compile_fluid(fluid).correlation.log_viscosity
    published = [
        float(decimals.from_log(evaluate(t, fixed.log10(g) - 3 * fixed.ONE)))
        for t, g in zip(mk[covered].tolist(), milli[covered].tolist(), strict=True)
    ]
    return 100 * np.abs(published / expected[covered] - 1).max()


def random_eyring(random):
    """Coefficients across all that the host compiles, with 1 to 1e5 mPa.s at 300 K."""
    b = random.choice([0, random.uniform(0, 15000), random.uniform(0, 77000)])
    a = 10 ** random.uniform(0, 5) * math.exp(-b / 300)
    c = random.uniform(-0.95, 1)
    return eyring(a, float(b), c), (a, b, c)
