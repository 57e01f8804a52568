import math
from functools import partial

import numpy as np
import pytest

import waxwatch
from support import OILS, formulas
from support.sites import Core, eyring
from support.sweeps import random_eyring, worst_error_percent
from waxwatch.fluids.integers.compile import compile_fluid


@pytest.mark.parametrize("oil", OILS)
def test_published_eyring_oils_within_0_01_percent(oil):
    fluid = waxwatch.load_fluid(f"al-fariss-{oil}")
    formula = partial(formulas.eyring, *fluid.parameters.values())
    assert worst_error_percent(fluid, formula, 30000) < 0.01


def test_random_eyring_and_constant_power_laws_within_0_01_percent():
    random = np.random.default_rng(1)
    for seed in range(150):
        fluid, coefficients = random_eyring(random)
        assert (
            worst_error_percent(fluid, partial(formulas.eyring, *coefficients), 2000, seed) < 0.01
        )


def test_oil_1_within_0_1_percent():
    assert worst_error_percent(waxwatch.load_fluid("waxy-oil-1"), formulas.oil_1, 200000) < 0.1


def test_past_the_range_it_saturates_flags_and_never_wraps():
    core = Core(eyring(1000 * math.exp(-60000 / 300), 60000, -0.5))
    samples = [core(celsius) for celsius in range(-270, 900, 3)]
    references = [sample["reference_viscosity_mpa_s"] for sample in samples]
    assert references == sorted(references, reverse=True)
    assert (references[0], references[-1]) == (1e7, 0.1)
    for sample, reference in zip(samples, references, strict=True):
        if reference in (1e7, 0.1):
            assert "saturated" in sample["flags"]
    assert "saturated" not in core(27)["flags"]


@pytest.mark.parametrize(
    ("coefficients", "cause"),
    [
        ((1e-100, 80000, 0), "B = 80000 K would overflow"),
        ((1, 0, -0.97), "n = 0.03 could overflow"),
        ((1, 0, 1.2), "n = 2.2 could overflow"),
        ((1, 0, -1.2), "stress falling with shear rate"),
        ((1e5, -2000, 0), "thickens with heat"),
    ],
)
def test_the_host_refuses_to_compile_and_says_why(coefficients, cause):
    with pytest.raises(waxwatch.InputError, match=cause):
        compile_fluid(eyring(*coefficients))
