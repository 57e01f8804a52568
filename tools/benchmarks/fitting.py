"""Our fitter beside `scipy.optimize.curve_fit` and lmfit: the same equations, residuals and bounds,
on 20 generated oils for each of six models, with 3 % noise. Ours finds its own starting values; the
peers start from the model's typical values, around which the oils were drawn. A fit reaches the
best minimum if its sum of squares is within 0.1 % of the lowest that any of the three found."""

import time
import warnings
from dataclasses import replace

import lmfit
import numpy as np
from scipy.optimize import curve_fit

import waxwatch
from support import curves
from waxwatch.fluids.models import MODELS
from waxwatch.lab.fitting.problem import Options, Problem

OILS = 20
SOURCES = (
    waxwatch.load_fluid("al-fariss-322-6"),
    waxwatch.load_fluid("waxy-oil-1"),
    curves.ONSET,
    curves.PEDERSEN,
    curves.AL_ZAHRANI,
    curves.FRICTION,
)


def another_oil(source, random):
    """Half to twice as thick, with its features moved by up to 12 K."""
    data = curves.measured(source, 0.03, random.integers(10**9), temperatures=20)
    return replace(
        data,
        temperature_k=data.temperature_k + random.uniform(-12, 12),
        viscosity_mpa_s=data.viscosity_mpa_s * 2 ** random.uniform(-1, 1),
    )


def with_ours(problem, typical):
    return problem.solve()


def with_curve_fit(problem, typical):
    space, rows = problem.space, np.arange(len(problem.data))
    function = problem.function(space, typical, rows)
    found, _ = curve_fit(
        lambda _, *x: function(np.array(x)),
        rows,
        problem.ln_measured,
        space.vector(typical),
        bounds=space.bounds(),
        x_scale="jac",
    )
    return space.values(found, typical)


def with_lmfit(problem, typical):
    space, parameters = problem.space, lmfit.Parameters()
    function = problem.function(space, typical, np.arange(len(problem.data)))
    for index, given in enumerate(zip(space.vector(typical), *space.bounds(), strict=True)):
        parameters.add(f"p{index}", given[0], min=given[1], max=given[2])
    result = lmfit.minimize(lambda p: function(np.array(p)) - problem.ln_measured, parameters)
    return space.values(np.array(result.params), typical)


FITTERS = {"waxwatch": with_ours, "curve_fit": with_curve_fit, "lmfit": with_lmfit}


def run(folder):
    random = np.random.default_rng(0)
    for source in SOURCES:
        costs, seconds = np.full((OILS, 3), np.inf), np.zeros(3)
        for oil in range(OILS):
            problem = Problem(
                MODELS[source.model], another_oil(source, random), source.context, Options()
            )
            for index, fitter in enumerate(FITTERS.values()):
                started = time.perf_counter()
                try:
                    with warnings.catch_warnings(action="ignore"):
                        values = fitter(problem, source.parameters)
                except (ValueError, RuntimeError):
                    continue  # it gave up, or met a NaN
                finally:
                    seconds[index] += time.perf_counter() - started
                costs[oil, index] = np.nan_to_num(
                    np.square(problem.residuals(values)).sum(), nan=np.inf
                )
        best = (costs <= 1.001 * costs.min(axis=1, keepdims=True)).sum(axis=0)
        yield (
            f"{source.model}: best minima of {OILS}, and time over ours",
            "; ".join(
                f"{name} {n}, {s / seconds[0]:.2f}"
                for name, n, s in zip(FITTERS, best, seconds, strict=True)
            ),
        )
