"""Generated lab data, and fluids with known parameters. None of it is measured."""

import math
from functools import cache

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

import waxwatch
from support import ROOT
from waxwatch import Measurements
from waxwatch.fluids.models.definition import Component, Context
from waxwatch.fluids.rheology import WaxFree

C7_PLUS = Context(composition=(Component(name="C7+", mole_fraction=1, molar_mass_g_mol=220),))


def fluid(model, parameters, kelvins=(275.15, 353.15), rates=(30.0, 500.0), **more):
    return waxwatch.Fluid(
        name=model,
        model=model,
        parameters=parameters,
        temperature_range_k=kelvins,
        shear_rate_range_1_s=rates,
        **more,
    )


PEDERSEN = fluid(
    "pedersen-ronningsen",
    {"A": 0.004, "B": 2400, "WAT": 305.3, "slope": 0.0015, "D": 37.82, "E": 83.96, "F": 8.559e6},
    wat_k=305.3,
    wax_free=WaxFree(t0_k=310, a=math.log(0.004) + 2400 / 310, b=2400 / 310, c=0, d=0),
)
AL_ZAHRANI = fluid("al-zahrani", {"A_inf": 0.004, "B_inf": 2200, "T0": 272.515, "a0": 4247.74})
FRICTION = fluid(
    "friction-theory", {"K0": 1.05614, "Ts": 0.250187, "g0": 0.075298}, context=C7_PLUS
)
ONSET = fluid("wax-onset", {"A": 0.004, "B": 2400, "WAT": 305.3, "S": 3, "C": -0.6, "tau": 15})


GEL = fluid(
    "herschel-bulkley-gel",
    ONSET.parameters | {"S": 2.5, "C": -0.3, "tau_y": 3.0, "Tg": 299.4, "m": 2.0},
    rates=(0.1, 500.0),
)


def waxy_crude(kelvin, rate):
    """The oil of most generated lab cases, in mPa.s. Its WAT is 32 C."""
    x = -np.expm1(-np.maximum(305.15 - kelvin, 0) / 14)
    return 8 * np.exp(3000 * (1 / kelvin - 1 / 333.15) + 2.6 * x) * (rate / 100) ** (-0.45 * x)


def sampled(formula, celsius, rates, noise=0.01):
    """At each of the temperatures and rates, which broadcast."""
    t, g = (axis.ravel() for axis in np.broadcast_arrays(np.add(celsius, 273.15), rates))
    scatter = np.exp(np.random.default_rng(0).normal(0, noise, len(t)))
    return Measurements.from_arrays(
        temperature_k=t, shear_rate_1_s=g, viscosity_mpa_s=formula(t, g) * scatter
    )


@cache
def lab_case(name, model=None):
    path = ROOT / "tests/lab-cases" / name
    return waxwatch.fit(waxwatch.read_measurements(path), model=model)


def measured(source, noise=0.0, seed=0, temperatures=27, rates=(30, 100, 300, 500)):
    grid = np.meshgrid(np.linspace(*source.temperature_range_k, temperatures), rates)
    t, g = (axis.ravel() for axis in grid)
    exact = source.viscosity_mpa_s(temperature_k=t, shear_rate_1_s=g)
    scatter = np.exp(np.random.default_rng(seed).normal(0, noise, len(t)))
    return Measurements.from_arrays(
        temperature_k=t, shear_rate_1_s=g, viscosity_mpa_s=exact * scatter
    )


def cooling_curve(seed, waxy):
    """2 K steps and 2 % noise, by equations that the WAT detector does not use.

    The liquid follows Walther. Wax comes out as from an ideal solution, to 3 to 12 % in all, and
    thickens the oil by Krieger and Dougherty or by Pedersen and Ronningsen.
    """
    random = np.random.default_rng(seed)
    t = 273.15 + np.arange(random.uniform(-5, 5), random.uniform(60, 80), 2)
    at_40, slope = 10 ** random.uniform(0.6, 2.5), random.uniform(3.2, 4.4)
    mu = 0.87 * ((at_40 + 0.7) ** ((313.15 / t) ** slope) - 0.7)
    wat = 273.15 + random.uniform(18, 45)
    if waxy:
        enthalpy_k, total = random.uniform(3000, 9000), random.uniform(0.03, 0.12)
        phi = total * np.maximum(1 - np.exp(-enthalpy_k * (1 / t - 1 / wat)), 0)
        if seed % 2:
            mu *= (1 - phi / (total * random.uniform(1.1, 1.6))) ** -2
        else:
            rate = 10 ** random.uniform(1.5, 2.7)
            mu *= np.exp(37.82 * phi) + 83.96 * phi / rate**0.5 + 8.559e6 * phi**4 / rate
    noisy = mu * (1 + random.normal(0, 0.02, len(t)))
    return Measurements.from_arrays(temperature_k=t, viscosity_mpa_s=noisy, shear_rate_1_s=100), wat


def exact_wall_rate(source, kelvin, nominal_rate):
    """Solves 8V/D = (4 / tau^3) * integral of tau^2 g dtau, integrated by parts."""

    def stress(ln_g):
        return math.exp(ln_g) * float(
            source.viscosity_mpa_s(temperature_k=kelvin, shear_rate_1_s=math.exp(ln_g))
        )

    def nominal(ln_wall):
        wall = stress(ln_wall)
        inner = quad(lambda u: (stress(u) / wall) ** 3 * math.exp(u), ln_wall - 14, ln_wall)[0]
        return 4 / 3 * (math.exp(ln_wall) - inner)

    start = math.log(nominal_rate)
    return math.exp(brentq(lambda u: nominal(u) - nominal_rate, start - 1, start + 3, xtol=1e-6))


def interval_coverage(source, trials, temperatures=8):
    """The share of new measurements that fall within a fresh fit's 95 % interval."""
    random, hits = np.random.default_rng(5), 0
    for seed in range(trials):
        fit = waxwatch.fit(
            measured(source, 0.04, seed, temperatures, (30, 500)), model=source.model
        )
        for _ in range(4):
            kelvin, rate = random.uniform(*source.temperature_range_k), random.uniform(30, 500)
            new = source.predict(f"{kelvin}K", rate).viscosity_mpa_s * math.exp(
                random.normal(0, 0.04)
            )
            low, high = fit.predict(f"{kelvin}K", rate).interval_mpa_s
            hits += low <= new <= high
    return hits / (4 * trials)
