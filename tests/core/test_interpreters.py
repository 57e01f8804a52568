"""The same bits on three interpreters, and nothing allocated on the 32-bit one."""

import itertools
import json
import math

import numpy as np
import pytest

from support.curves import PEDERSEN, lab_case
from support.interpreters import on_32_bit, on_64_bit, on_cpython
from support.sites import desired, eyring

ALARMS = 'viscosity_high = "800 mPa.s"\nviscosity_rising = "20 %"\ntemperature_low = "5 C"'
FLUIDS = {
    "eyring": "al-fariss-322-6",
    "piecewise": "waxy-oil-1",
    "table": PEDERSEN,
    "yielding, with an outline": None,
    "thinnest": eyring(0.3, 0, -0.95),
    "steepest, thinning": eyring(100 * math.exp(-77200 / 300), 77200, -0.95),
    "steepest, thickening": eyring(100 * math.exp(-77200 / 300), 77200, 1),
}


def readings():
    corners = itertools.product(
        (0, 233150, 300000, 423150, 1_200_000), (0, 1, 10**5, -(2**30 - 1)), (10, 10**8)
    )
    random = np.random.default_rng(2)
    inside = zip(
        random.integers(233150, 423150, 60).tolist(),
        (10 ** random.uniform(1, 9, 60)).astype(int).tolist(),
        (10 ** random.uniform(1, 8, 60)).astype(int).tolist(),
        strict=True,
    )
    return [
        [
            rate,
            {
                "temperature_mk": mk,
                "flow_ml_h": flow,
                "pressure_reading_pa": rate * (2 if flow > 0 else -2),
            },
        ]
        for mk, flow, rate in [*corners, *inside]
        for _ in range(1 + (mk == 300000 or mk % 5 == 1))
    ]


@pytest.mark.parametrize(
    "pipe", [("10 mm", "2000 kg/m3", "1000 km"), ("1.5 m", "500 kg/m3", "0.1 m")], ids=str
)
@pytest.mark.parametrize("name", FLUIDS)
def test_same_bits_and_no_allocation(tmp_path, name, pipe):
    message = desired(
        FLUIDS[name] or lab_case("fit_stress_ramps.csv", "herschel-bulkley-gel"),
        pipe_diameter=pipe[0],
        density=pipe[1],
        alarms=ALARMS,
        pressure_span=pipe[2],
        pressure_rise="-0.1 m",
        settling_time="0 s",
        min_pressure_drop="1 Pa",
    )
    cases = {"settings": message.decode(), "readings": readings()}
    (tmp_path / "cases.json").write_text(json.dumps(cases))
    host, wide, narrow = (
        run("evaluate.py", tmp_path).splitlines() for run in (on_cpython, on_64_bit, on_32_bit)
    )
    # The lock does catch an intermediate of 2**30, and only on the 32-bit interpreter.
    assert narrow[0] == "2**30 fits: False micropython"
    assert wide[0] == "2**30 fits: True micropython"
    assert len(host) == 1 + len(cases["readings"])
    assert host[1:] == wide[1:] == narrow[1:]
    for seen in ("laminar", "no_flow", "saturated"):
        assert any(seen in line for line in narrow)
