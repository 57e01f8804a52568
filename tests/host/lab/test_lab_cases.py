"""The lab cases, as far as reading and steps go. Their expected values are model-labelled."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import waxwatch
from support import ROOT
from waxwatch.lab.experiments import pick
from waxwatch.measurements import temperature_groups

FOLDER = ROOT / "tests/lab-cases"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))
del CASES["_form"]
REFUSALS = {
    "column_option_ignored.csv": "no column is called 'Sped'. Did you mean 'Speed'?",
    "column_typo_drops_rate.csv": "no column is called 'Shearrate 1'. Did you mean 'Shear rate'?",
    "column_typo_drops_temperature_60C.csv": "no column is called 'Temprature'",
    "fann35.csv": "Dial readings and rpm are not converted",
    "trios.json": "JSON is not read. Export the data as text or Excel",
}


@pytest.fixture
def read(cli):
    def run(name, *options):
        code, output, error = cli("read", FOLDER / name, "--json", *options)
        assert code == 0, error
        return json.loads(output)

    return run


def point(row):
    celsius = row["temperature_k"] and row["temperature_k"] - 273.15
    return np.array([celsius, row["shear_rate_1_s"], row["viscosity_mpa_s"]], float)


@pytest.mark.parametrize("name", [name for name in CASES if "first" in CASES[name]["right"]])
def test_the_points(read, name):
    right, rows = CASES[name]["right"], read(name, *CASES[name]["options"])["rows"]
    assert len(rows) == right["points"]
    for row, key in ((rows[0], "first"), (rows[-1], "last")):
        expected = pytest.approx(np.array(right[key], float), rel=2e-4, abs=1e-6, nan_ok=True)
        assert point(row) == expected


@pytest.mark.parametrize("name", REFUSALS)
def test_the_refusals(cli, name):
    code, _, error = cli("read", FOLDER / name, *CASES[name]["options"])
    assert code == 2
    assert REFUSALS[name] in error


@pytest.mark.parametrize(
    ("name", "kinds", "kept", "temperatures", "said"),
    [
        ("fit_constant_stress_cooling.csv", ["cooling ramp"], 56, 56, None),
        ("fit_cool_then_heat.csv", ["cooling ramp", "heating ramp"], 56, 56, "Hysteresis"),
        ("fit_up_down.csv", ["flow curve up", "flow curve down"] * 9, 45, 9, "(twofold)"),
        ("fit_drift_0p3K.csv", ["flow curve up"], 12, 1, None),
        ("fit_jitter_0p3K.csv", ["flow curve up"], 20, 1, None),
        ("fit_jitter_three_setpoints.csv", ["flow curve up"] * 3, 60, 3, None),
        ("fit_stress_ramps.csv", ["stress ramp up"] * 9, 95, 9, None),
        ("fit_abrupt_gel.csv", ["temperature series"] * 4, 32, 8, None),
        ("fit_step_without_rate.txt", ["flow curve up", "transient"], 3, 1, "'Stress growth - 2'"),
        ("kinexus_steps_by_action.csv", ["pre-shear", "flow curve down"], 2, 1, "'Pre shear'"),
    ],
)
def test_the_steps_and_what_a_fit_keeps(read, name, kinds, kept, temperatures, said):
    assert [step["kind"] for step in read(name)["steps"]] == kinds
    data = waxwatch.read_measurements(FOLDER / name)
    picked = pick(data).kept
    assert (len(picked), temperature_groups(picked).max() + 1) == (kept, temperatures)
    added = picked.notes[len(data.notes) :]
    assert [said in note and name in note for note in added] == [True] * (said is not None)


def test_steps_that_the_user_chose_are_kept(cli, read):
    name = "fit_cool_then_heat.csv"
    listed = cli("read", FOLDER / name, "--step", "heating")[1]
    assert "cooling ramp  60 to 5 C, 100 1/s  left out" in listed
    assert {row["step"] for row in read(name, "--step", "2")["rows"]} == {2}
    both = pick(waxwatch.read_measurements(FOLDER / name, step="all")).kept
    assert len(both) == 112
    assert "Both are fitted together, as you chose" in both.notes[-1]
    heating = pick(waxwatch.read_measurements(FOLDER / name, step=2)).kept
    assert "heating shows too high a WAT" in heating.notes[-1]
    up = pick(waxwatch.read_measurements(FOLDER / "fit_up_down.csv", step="up")).kept
    assert (len(up), up.viscosity_mpa_s.max(), up.notes) == (45, 3353.4, [])


def test_a_calibration_is_listed_and_read_only_on_request(read):
    name = "chandler_sample_temp_41C.csv"
    result = read(name)
    assert [(step["kind"], step["rows"]) for step in result["steps"]] == [
        ("calibration", 0),
        ("points", 2),
    ]
    assert "give --step 1" in result["notes"][0]
    assert len(read(name, "--step", "all")["rows"]) == 2
    assert [row["viscosity_mpa_s"] for row in read(name, "--step", "1")["rows"]] == [194.1] * 2


@pytest.mark.parametrize(
    ("name", "warning", "where", "viscosities"),
    [
        ("pressure_column.csv", "'Pressure' varies (1, 200 bar)", "pressure=20 MPa", [58, 19, 9]),
        ("ppd_dose_column.csv", "'PPD dose' varies (0, 500 ppm)", "dose=500", [90, 50]),
    ],
)
def test_a_column_that_varies(cli, read, name, warning, where, viscosities):
    warnings = json.loads(cli("fit", FOLDER / name, "--json")[1])["warnings"]
    assert any(f"{warning} and is ignored" in text and "--where" in text for text in warnings)
    result = read(name, "--where", where)
    assert ([row["viscosity_mpa_s"] for row in result["rows"]], result["notes"]) == (
        viscosities,
        [],
    )


def test_an_apparent_rate_goes_with_the_apparent_viscosity(read):
    name = "two_gamma_columns_20C.csv"
    assert "give --column shear-rate=2" in read(name)["notes"][0]
    row = read(name, "--column", "shear-rate=2")["rows"][0]
    assert point(row) == pytest.approx([20, 22.4345, 3281.1])


def test_an_assay_gives_its_own_density_and_its_cuts(read):
    first = read("assay_rows.csv")["rows"][0]  # 32 API is 864.6 kg/m3
    assert (first["oil"], first["viscosity_mpa_s"]) == (
        "Whole crude",
        pytest.approx(47.73, abs=0.01),
    )
    residue = read("assay_rows.csv", "--oil", "Residue", "--density", "1 g/cm3")["rows"]
    assert [row["viscosity_mpa_s"] for row in residue] == [272940, 20058.6, 7058.4]
    rows = read("assay_label_as_heading.xlsx")["rows"]
    assert [row["viscosity_mpa_s"] for row in rows] == pytest.approx([15.33 * 0.865, 7.79 * 0.865])


def test_names_keep_their_letters(read):
    assert read("cp1251_oil_name.csv")["rows"][0]["oil"] == "Нефть А"
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "waxwatch", "read", FOLDER / "json_ascii_locale.csv", "--json"]
    output = subprocess.check_output(command, env=os.environ | ascii_only)
    assert json.loads(output)["rows"][0]["oil"] == "Petróleo A"
