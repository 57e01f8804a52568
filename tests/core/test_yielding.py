"""The node's form of an oil with a yield stress. The oils are generated."""

import json
from dataclasses import replace

import numpy as np
import pytest

from support import curves, formulas
from support.sites import Core, desired, resigned
from support.sweeps import worst_error_percent
from waxcore import settings
from waxcore.fields import RefusedError
from waxwatch.fluids.integers.compile import compile_fluid
from waxwatch.fluids.rheology import Correction


def at_one_temperature(yield_pa, k, n):
    values = {"tau_y": yield_pa, "K": k, "n": n, "B": 0, "By": 0, "T0": 288.15}
    return curves.fluid("herschel-bulkley", values, (288.15, 288.15), (0.1, 500.0))


@pytest.mark.parametrize(("k", "n", "flow_m3_h"), [(0.8, 0.7, 258.910), (0.2, 1, 400.553)])
def test_these_flows_have_a_wall_stress_of_15_pa(k, n, flow_m3_h):
    core = Core(at_one_temperature(5, k, n), pipe_diameter="300 mm", density="860 kg/m3")
    sample = core(15, flow_m3_h)
    assert sample["regime"] == "laminar"
    assert sample["shear_rate_1_s"] == pytest.approx((10 / k) ** (1 / n), rel=5e-4)
    assert sample["shear_rate_1_s"] * sample["viscosity_mpa_s"] == pytest.approx(15000, rel=5e-4)


@pytest.mark.parametrize("wall_rate", [0.5, 2, 20])
def test_the_wall_rate_of_a_line_that_moves_as_a_plug(wall_rate):
    core = Core(at_one_temperature(8, 0.3, 0.8), pipe_diameter="500 mm")
    flow_m3_h = formulas.yielding_flow_m3_h(8, 0.3, 0.8, 0.5, wall_rate)
    assert core(15, flow_m3_h)["shear_rate_1_s"] == pytest.approx(wall_rate, rel=1e-3)


def test_above_its_gel_point_the_oil_flows_as_a_newtonian_one():
    sample = Core(curves.GEL, pipe_diameter="300 mm")(50, 300)
    _, _, rate, _ = formulas.pipe_flow(0.004 * np.exp(2400 / 323.15), 1, 0.3, 300, 880)
    assert sample["regime"] == "turbulent"
    assert sample["shear_rate_1_s"] == pytest.approx(rate, rel=0.002)


CORRECTED = Correction(
    offset=0.2, slope_k=500, t0_k=290, node="n", date="", parent="", parent_sha256=None, samples=[]
)
BENT = {"tau_y": 0.5, "K": 0.1, "n": 0.8, "B": 5000, "By": 2e4, "T0": 300}
BENT |= {"D": 1e6, "Dy": -5e6, "E": -300}


@pytest.mark.parametrize(
    "source",
    [
        replace(curves.GEL, parameters=curves.GEL.parameters | {"m": 1.0, "Tg": 299.400377}),
        replace(curves.GEL, corrections=[CORRECTED]),
        curves.fluid("herschel-bulkley-t", BENT, (278.15, 323.15), (0.01, 1000.0)),
    ],
    ids=["abrupt", "calibrated", "bent"],
)
def test_the_node_is_within_half_a_percent_everywhere(source):
    def formula(kelvin, rate):
        return source.viscosity_mpa_s(temperature_k=kelvin, shear_rate_1_s=rate)

    assert compile_fluid(source).error_percent <= 0.5
    assert worst_error_percent(source, formula, 4000) <= 0.5


def test_knots_that_do_not_match_are_refused():
    message = desired(curves.GEL)
    with pytest.raises(RefusedError, match="knots_log_yield is not a list"):
        settings.decode(resigned(message, knots_log_yield=json.loads(message)["knots_n"][1:]))
