"""The forecast of a simulated cooling curve."""

import numpy as np
import pytest

from waxwatch.line.cooling import fit_cooling


def test_levelling_off_and_too_little_signal():
    t, noise = np.linspace(0, 3 * 3600, 150), np.random.default_rng(0).normal(0, 0.05, 150)
    cooling = fit_cooling(t, 35 + 10 * np.exp(-t / 3600) + noise)
    forecast = cooling.forecast(25)
    assert (forecast.verdict, forecast.levels_off_c) == ("levels_off", pytest.approx(35, abs=0.3))
    assert cooling.forecast(40).verdict == "reached"
    for steady in (40 + noise, 40 - t / 50_000 + noise, 40 + t / 1000 + noise):
        assert fit_cooling(t, steady) is None
