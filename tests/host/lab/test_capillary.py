import json
import math

import numpy as np
import pytest

from support import AL_FARISS

RUN = AL_FARISS.with_name("capillary_run.csv")
TIME, HEAD, STRESS, RATE = np.loadtxt(RUN, delimiter=",", skiprows=1).T
RIG = ("--diameter", "0.102 cm", "--length", "19.88 cm", "--density", "1.0515 g/cm3")
RIG += ("--area", "0.933 cm2")


def curve(cli, *words):
    code, output, error = cli("capillary", *RIG, *words, "--json")
    assert code == 0, error
    result = json.loads(output)
    return result | {key: [row[key] for row in result["rows"]] for key in result["rows"][0]}


def write(path, header, *columns):
    np.savetxt(path, np.transpose(columns), delimiter=",", header=header, comments="")
    return path


def test_the_papers_table_within_1_percent_and_on_into_a_fit(cli):
    result = curve(cli, RUN, "-o", "curve.csv", "--temperature", "25C")
    assert result["shear_rate_1_s"] == pytest.approx(RATE, rel=0.01)
    assert result["shear_stress_pa"] == pytest.approx(STRESS / 10, rel=0.01)
    paper = {"k": 0.0024855, "a": -0.025336, "b": 0.00054924, "c": 2}
    assert result["parameters"] == pytest.approx(paper, rel=0.005)
    assert (result["worst_head_error_percent"] < 1, result["warnings"]) == (True, [])
    fit = json.loads(cli("fit", "curve.csv", "--model", "power-law", "--json")[1])
    slope = np.polyfit(np.log(RATE), np.log(STRESS), 1)[0]
    assert fit["parameters"]["n"] == pytest.approx(slope, abs=0.003)


def test_burette_readings_and_repeated_runs(cli, tmp_path):
    reading = 50 - (HEAD - 3) * 0.933
    header = "burette reading (mL),time 1 (s),time 2 (s)"
    side_by_side = write(tmp_path / "a.csv", header, reading, TIME * 0.99, TIME * 1.01)
    assert "--base-head" in cli("capillary", side_by_side, *RIG)[2]
    files = [write(tmp_path / f"{s}.csv", "t (s),h (cm)", TIME * s, HEAD) for s in (0.99, 1.01)]
    for words in ([side_by_side, "--base-head", "3 cm"], files):
        assert curve(cli, *words)["shear_rate_1_s"] == pytest.approx(
            curve(cli, RUN)["shear_rate_1_s"]
        )


@pytest.mark.parametrize("exponent", [2, 1.8])
def test_a_newtonian_liquid_gives_poiseuilles_viscosity(cli, tmp_path, exponent):
    decay = math.pi * 0.00051**4 * 1051.5 * 9.80665 / (8 * 0.1988 * 0.933e-4 * 0.004)
    path = write(tmp_path / "a.csv", "time (s),head (m)", TIME, 0.5 * np.exp(-decay * TIME))
    assert curve(cli, path, "--exponent", exponent)["viscosity_mpa_s"] == pytest.approx(
        [4] * 34, rel=2e-3
    )


def test_a_warning_when_the_flow_was_not_laminar(cli, tmp_path):
    path = write(tmp_path / "a.csv", "time (s),head (cm)", TIME / 20, HEAD)
    assert "not laminar" in curve(cli, path)["warnings"][0]


def test_a_head_that_rises_is_refused_by_its_line(cli, tmp_path):
    path = write(tmp_path / "a.csv", "time (s),head (cm)", TIME, np.r_[HEAD[:5], 60, HEAD[6:]])
    assert "line 7" in cli("capillary", path, *RIG)[2]
