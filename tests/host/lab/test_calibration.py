import json

import numpy as np
import pytest

import waxwatch
from support import curves, formulas
from support.sites import Core, write_site


def test_one_sample_scales_a_published_fluid_and_is_ready_to_provision(tmp_path, cli):
    write_site(tmp_path)
    code, output, _ = cli(
        "calibrate",
        "km-42",
        "--viscosity",
        "1184.08 cP",
        "--temperature",
        "288K",
        "--shear-rate",
        "200",
        "--apply",
    )
    assert code == 0
    assert "-16.7 %       +0.0 %" in output
    assert "proves nothing" in output
    fit = waxwatch.load_fluid(waxwatch.load_site().node("km-42").fluid)
    (origin,) = fit.corrections
    assert (origin.node, origin.parent, origin.samples) == (
        "km-42",
        "al-fariss-322-6",
        [(288, 200, 1184.08)],
    )
    expected = 1.2 * formulas.eyring(*formulas.AL_FARISS_322_6, 293.15, 100)
    assert Core(fit)(20)["reference_viscosity_mpa_s"] == pytest.approx(expected, rel=1e-4)


def test_several_samples_correct_the_slope_too_and_keep_the_wax_factor(tmp_path, cli):
    old = waxwatch.fit(curves.measured(curves.PEDERSEN), model="pedersen-ronningsen")
    old.save(tmp_path / "old.json")
    write_site(tmp_path, fluid="old.json")
    t = np.array([285.0, 295, 315])
    true = curves.PEDERSEN.viscosity_mpa_s(temperature_k=t, shear_rate_1_s=100) * np.exp(
        900 / t - 2.9
    )
    np.savetxt(
        "grab.csv", np.c_[t, true], delimiter=",", header="T (K),viscosity (cP)", comments=""
    )
    result = json.loads(cli("calibrate", "km-42", "grab.csv", "-o", "new.json", "--json")[1])
    assert result["slope_k"] == pytest.approx(900, rel=1e-4)
    assert result["errors_after_percent"] == pytest.approx([0, 0, 0], abs=1e-3)
    new = waxwatch.load_fluid("new.json")
    assert len(new.corrections[0].parent_sha256) == 64
    assert Core(new)(17)["wax_factor"] == pytest.approx(
        old.predict("17C", 100).wax_factor, rel=5e-3
    )
    assert cli("calibrate", "km-42", "grab.csv", "-o", "old.json")[0] == 2
    assert "step" in cli("calibrate", "km-42", "grab.csv", "--step", "7")[2].partition("usage")[0]
    assert (
        "Check its units"
        in cli("calibrate", "km-42", "--viscosity", "50 Pa.s", "--temperature", "15C")[2]
    )
