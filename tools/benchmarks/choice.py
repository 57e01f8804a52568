"""The choice of model on the measured Al-Fariss oils; and on generated data, the time that it
takes, the WAT detector, the 95 % interval, and the node's tables."""

import math
import time

import numpy as np

import waxwatch
from support import AL_FARISS, OILS, curves
from support.sites import Core, desired
from waxwatch.fluids.integers.compile import compile_fluid
from waxwatch.lab.fitting.wat import find_wat

TABLES = (curves.PEDERSEN, curves.AL_ZAHRANI, curves.FRICTION)


def run(folder):
    oils = [waxwatch.read_measurements(AL_FARISS, oil=oil) for oil in OILS]
    for model in ("eyring", None):
        fits = [waxwatch.fit(data, model=model) for data in oils]
        fitted, left_out = np.mean(
            [(f.aad_percent, f.ranking[0].left_out_percent) for f in fits], 0
        )
        label = model or f"chosen ({', '.join(fit.model for fit in fits)})"
        yield f"Al-Fariss AAD, {label}", f"{fitted:.2f} % fitted, {left_out:.2f} % left out"

    seconds = []
    for source in (*TABLES, curves.ONSET, waxwatch.load_fluid("waxy-oil-1")):
        data = curves.measured(source, 0.02, temperatures=50)
        started = time.perf_counter()
        waxwatch.fit(data, c7_molar_mass=220, density="860 kg/m3")
        seconds.append(time.perf_counter() - started)
    yield "Choosing among all models for 200 points, slowest of 5 oils", f"{max(seconds):.1f} s"

    seeds = range(10_000, 10_200)  # not those of the tests, with which the detector was developed
    found = [(find_wat(data), wat) for data, wat in (curves.cooling_curve(s, True) for s in seeds)]
    close = sum(onset is not None and abs(onset.wat_k - wat) <= 2 for onset, wat in found)
    held = sum(o is not None and o.interval_k[0] <= wat <= o.interval_k[1] for o, wat in found)
    false = sum(find_wat(curves.cooling_curve(seed, False)[0]) is not None for seed in seeds)
    yield "WAT within 2 K, and within its interval, of 200 curves", f"{close}, {held}"
    yield "WAT found in 200 curved but wax-free curves", false

    for source, temperatures in ((waxwatch.load_fluid("al-fariss-322-6"), 6), (curves.ONSET, 14)):
        coverage = curves.interval_coverage(source, 400, temperatures)
        yield f"Coverage of the 95 % interval, {source.model}, 400 fits", f"{100 * coverage:.1f} %"

    for source in TABLES:
        compiled, core = compile_fluid(source), Core(source, pipe_diameter="10 mm")
        wall = max(
            abs(sample["shear_rate_1_s"] / curves.exact_wall_rate(source, kelvin, nominal) - 1)
            for kelvin in np.linspace(275.15, 335.15, 21)
            for nominal in (20, 40, 90, 200, 350)
            for sample in [core(kelvin - 273.15, nominal * math.pi * 0.01**3 / 32 * 3600)]
            if sample["regime"] == "laminar"
        )
        yield (
            f"Table for {source.model}: error in and beyond the range; message; laminar wall rate",
            f"{compiled.error_percent:.2f} %, {compiled.extrapolated_error_percent:.2f} %; "
            f"{len(desired(source)):,} bytes; {100 * wall:.2f} %",
        )
