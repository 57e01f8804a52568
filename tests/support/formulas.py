"""The papers' equations in floating point, written apart from the project's own."""

import math

import numpy as np
from scipy.optimize import brentq

AL_FARISS_322_6 = (0.2691e-12, 10669.89, -0.2284)


def eyring(a, b, c, kelvin, rate):
    return np.exp(np.log(a) + b / kelvin) * rate**c


def oil_1_k_n(celsius):
    k = 4.80686 * 10 ** (
        0.16780393 / (0.03985790 * (1 + 0.03985790 * np.exp(0.13351848 * celsius)))
    )
    return k, 0.00458645 / (0.00627764 + np.exp(-0.21088263 * celsius)) + 0.27194431


def oil_1(kelvin, rate):
    k, n = oil_1_k_n(kelvin - 273.15)
    return k * rate ** (n - 1)


def pipe_flow(k_mpa_s, n, diameter, flow_m3_h, density):
    """Reynolds number, its critical value, wall shear rate and wall stress of a power law."""
    k = k_mpa_s / 1000
    velocity = flow_m3_h / 3600 / (math.pi * diameter**2 / 4)
    stress = k * (8 * velocity / diameter * (3 * n + 1) / (4 * n)) ** n
    reynolds = 8 * density * velocity**2 / stress
    critical = 6464 * n * (2 + n) ** ((2 + n) / (1 + n)) / (1 + 3 * n) ** 2
    if reynolds > critical:
        friction = brentq(
            lambda f: (
                4 / n**0.75 * math.log10(reynolds * f ** (1 - n / 2)) - 0.4 / n**1.2 - f**-0.5
            ),
            1e-6,
            1,
        )
        stress = max(stress, friction * density * velocity**2 / 2)
    return reynolds, critical, (stress / k) ** (1 / n), stress


def yielding_flow_m3_h(yield_pa, k, n, diameter, wall_rate):
    """Laminar flow of a Herschel-Bulkley oil, with K in Pa.s^n."""
    m, s = 1 / n, k * wall_rate**n
    bracket = s**2 / (m + 3) + 2 * yield_pa * s / (m + 2) + yield_pa**2 / (m + 1)
    return (
        3600 * math.pi * (diameter / 2) ** 3 * s ** (m + 1) / ((s + yield_pa) ** 3 * k**m) * bracket
    )
