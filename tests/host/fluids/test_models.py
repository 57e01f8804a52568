"""Each model against values computed apart from the project's code."""

import math
from dataclasses import replace

import numpy as np
import pytest

import waxwatch
from support import curves, real_oils
from waxwatch import Measurements
from waxwatch.fluids.models import MODELS, friction_base, friction_theory, ouerfelli, peng_robinson
from waxwatch.fluids.models.al_zahrani import OIL_4, ln_above_plateau
from waxwatch.fluids.models.components import heavy_tc
from waxwatch.fluids.models.definition import Component, Context
from waxwatch.fluids.rheology import ln_viscosity


def value(model, parameters, kelvin, rate=100.0, context=None):
    at = np.array([float(kelvin)]), np.array([float(rate)])
    return math.exp(MODELS[model].ln_viscosity(parameters, *at, context or Context())[0])


def test_pedersen_ronningsen():
    given = {"A": 1, "B": 0, "WAT": 300, "slope": 0.002, "D": 37.82, "E": 83.96, "F": 8.559e6}
    assert value("pedersen-ronningsen", given, 290) == pytest.approx(2.31221, rel=1e-5)
    measured = Context(precipitation=((280, 0.04), (300, 0.0)))
    assert value("pedersen-ronningsen", given | {"slope": 0}, 290, context=measured) == (
        pytest.approx(2.31221, rel=1e-5)
    )


def test_al_zahrani():
    ratios = np.exp(ln_above_plateau(OIL_4, np.array([275.15, 300]), np.array(100.0)))
    assert ratios == pytest.approx([22.8491, 3.56026], rel=1e-5)


def test_the_wax_term_of_friction_theory():
    kelvins, oil = np.array([275.0, 285, 295]), friction_theory.OILS["oil-4"]
    ratios = friction_theory.wax_enhancement(oil, kelvins, np.array(100.0), heavy_tc(220))
    assert ratios == pytest.approx([13.6620, 4.80769, 1.39365], rel=1e-5)


@pytest.mark.parametrize(
    ("mixture", "kelvin", "bar", "expected"),
    [
        ({"n-hexane": 1}, 298.15, 1, 0.3010),
        ({"n-decane": 1}, 298.15, 1, 0.8294),
        ({"n-decane": 1}, 373.15, 1, 0.3590),
        ({"n-decane": 1}, 323.15, 500, 1.0070),
        ({"n-hexadecane": 1}, 298.15, 1, 3.0506),
        ({"n-hexane": 0.5, "n-hexadecane": 0.5}, 298.15, 1, 1.5162),
        ({"C7+": 1}, 298.15, 1, 8.272),
    ],
)
def test_newtonian_friction_theory(mixture, kelvin, bar, expected):
    parts = [Component(name=n, mole_fraction=x, molar_mass_g_mol=300) for n, x in mixture.items()]
    context = Context(composition=tuple(parts), pressure_bar=bar)
    viscosity = sum(friction_base.light_and_heavy(context, np.array([kelvin])))
    assert viscosity == pytest.approx(expected, rel=2e-4)


def test_the_intermediate_values_for_decane():
    t, tc, pc, omega = (np.array([x]) for x in (298.15, 617.7, 21.1, 0.492))
    volume, b = peng_robinson.liquid(t, 1, np.ones(1), tc, pc, omega)
    assert volume == pytest.approx(211.233, rel=1e-4)
    assert 83.14462 * t / (volume - b) == pytest.approx(1133.33, rel=1e-4)
    psi = 83.14462 * tc / pc
    assert friction_base.dilute_gas(t, 142.285, tc, psi, omega) == pytest.approx(48.87, rel=2e-4)


def test_friction_theory_takes_a_very_heavy_fraction_and_no_gas():
    def viscosity(name, molar_mass):
        part = Component(name=name, mole_fraction=1, molar_mass_g_mol=molar_mass)
        return sum(friction_base.light_and_heavy(Context(composition=(part,)), np.array([300.0])))

    assert viscosity("C80+", 2000) > 0
    assert np.isnan(viscosity("methane", 16))


@pytest.mark.parametrize(
    ("model", "constants", "expected"),
    [
        ("quadratic", {"A": 2592.2737, "B": -13.7749, "C": 0.0183, "T0": 0, "dT": 1}, 52.202),
        (
            "cubic",
            {"A": 7382.9159, "B": -55.9845, "C": 0.142, "D": -1.2056e-4, "T0": 0, "dT": 1},
            51.977,
        ),
        ("boltzmann", {"A": 174.08, "B": -0.3303, "T0": 309.08, "dT": 19.266}, 56.674),
        ("exponential-decay", {"mu0": 5.3413, "A": 3.3769e8, "B": 20.4625}, 52.460),
    ],
)
def test_the_mineral_oil_papers_constants(model, constants, expected):
    assert value(model, constants, 323) == pytest.approx(expected, rel=2e-5)


FORMS = {
    "log-power": lambda t: np.exp(50 - 8 * np.log(t)),
    "arrhenius": lambda t: np.exp(-6 + 3000 / t),
    "vogel": lambda t: np.exp(-3 + 900 / (t - 170)),
    "arrhenius-quadratic": lambda t: np.exp(3 - 3000 / t + 1e6 / t**2),
    "arrhenius-linear": lambda t: np.exp(-25 + 6000 / t + 0.03 * t),
    "log-quadratic": lambda t: np.exp(25 - 0.1 * t + 1.1e-4 * t**2),
    "quadratic": lambda t: 2592.2737 - 13.7749 * t + 0.0184 * t**2,
    "cubic": lambda t: 7382.9159 - 55.9845 * t + 0.142 * t**2 - 1.2056e-4 * t**3,
    "boltzmann": lambda t: -0.3303 + 174.41 / (1 + np.exp((t - 309.08) / 19.266)),
    "exponential-decay": lambda t: 5.3413 + 3.3769e8 * np.exp(-t / 20.4625),
    "walther": lambda t: 0.87 * (10 ** (10 ** (9.2 - 3.6 * np.log10(t))) - 0.7),
}


@pytest.mark.parametrize("name", FORMS)
def test_each_temperature_form_is_found_from_its_own_starting_values(name):
    t = np.linspace(313, 363, 9)
    data = Measurements.from_arrays(temperature_k=t, viscosity_mpa_s=FORMS[name](t))
    assert waxwatch.fit(data, model=name, density="870 kg/m3").max_error_percent < 1e-6


def test_a_form_at_each_shear_rate_is_that_form_fitted_to_each_alone(tmp_path):
    data = curves.measured(curves.AL_ZAHRANI, 0.02, temperatures=8, rates=(3.3, 30, 120))
    fit = waxwatch.fit(data, model="vogel", each_shear_rate=True)
    at_30 = data.shear_rate_1_s == 30
    alone = Measurements.from_arrays(
        temperature_k=data.temperature_k[at_30], viscosity_mpa_s=data.viscosity_mpa_s[at_30]
    )
    expected = waxwatch.fit(alone, model="vogel").parameters
    assert {name: fit.parameters[f"{name}@30"] for name in "ABC"} == pytest.approx(
        expected, rel=1e-4
    )
    fit.save(tmp_path / "fit.json")
    ends = [waxwatch.load_fluid(tmp_path / "fit.json").predict("30C", g) for g in (30, 60, 120)]
    low, middle, high = (end.viscosity_mpa_s for end in ends)
    assert middle == pytest.approx(math.sqrt(low * high))


@pytest.mark.parametrize(
    "source",
    [curves.PEDERSEN, curves.AL_ZAHRANI, curves.FRICTION, curves.ONSET],
    ids=lambda f: f.model,
)
def test_each_wax_model_is_chosen_for_its_own_data_and_finds_its_parameters(source):
    assert waxwatch.fit(curves.measured(source, 0.02), c7_molar_mass=220).model == source.model
    exact = waxwatch.fit(curves.measured(source), model=source.model, c7_molar_mass=220)
    assert exact.parameters == pytest.approx(source.parameters, rel=1e-5)


def test_a_measured_precipitation_curve_frees_d(tmp_path):
    (tmp_path / "wax.csv").write_text("T (K);precipitated wax (wt %)\n305,3;0\n275,15;4,5225\n")
    data = curves.measured(curves.PEDERSEN)
    fit = waxwatch.fit(data, model="pedersen-ronningsen", precipitation=tmp_path / "wax.csv")
    assert fit.parameters["D"] == pytest.approx(37.82, rel=1e-5)
    assert fit.standard_errors["D"] is not None


def test_a_composition_file_and_a_line_pressure(tmp_path):
    path = tmp_path / "oil.csv"
    path.write_text("Component,Mole fraction (%),MW\nnC5,4,\nC6,6,\nC7-C15,50,150\nC16+,40,307.5\n")
    data = curves.measured(curves.FRICTION)
    lab, line = (
        waxwatch.fit(data, model="friction-theory", composition=path, pressure=bar, start="oil-4")
        for bar in (None, "150 bar")
    )
    assert friction_theory.c7_plus_tc(lab.context) == pytest.approx(heavy_tc(220))
    assert line.aad_percent == lab.aad_percent < 8
    at_lab, at_line = (fit.predict("60C", 100) for fit in (lab, line))
    assert 1.05 < at_line.viscosity_mpa_s / at_lab.viscosity_mpa_s < 1.5
    assert at_line.wax_factor == pytest.approx(at_lab.wax_factor, rel=0.01)
    with pytest.raises(waxwatch.InputError, match="knows nothing of pressure"):
        waxwatch.fit(data, model="eyring", pressure="150 bar")
    path.write_text("component,mole fraction\nC1,40\nC7+,60\n")
    with pytest.raises(waxwatch.InputError, match="add up to 100"):
        waxwatch.fit(data, composition=path)


def test_al_zahrani_takes_its_plateau_from_friction_theory():
    source = curves.fluid("al-zahrani-friction", OIL_4 | {"K0": 1}, context=curves.C7_PLUS)
    plateau = sum(friction_base.light_and_heavy(curves.C7_PLUS, np.array([300.0])))[0]
    assert source.predict("300K", 100).viscosity_mpa_s == pytest.approx(3.56026 * plateau, rel=1e-5)
    fit = waxwatch.fit(curves.measured(source), model=source.model, c7_molar_mass=220)
    assert fit.parameters == pytest.approx(source.parameters, rel=1e-5)


def test_past_its_data_a_polynomial_does_not_turn_over():
    bowl = curves.fluid("quadratic", {"A": 30, "B": -20, "C": 8, "T0": 300, "dT": 10}, (290, 310))
    assert np.all(np.diff(ln_viscosity(bowl, np.linspace(233, 423, 200), 100)) < 0)
    assert replace(bowl, temperature_range_k=(290, 400)).predict("400K", 1).viscosity_mpa_s > 600


def one_point(kelvin, viscosity):
    data = Measurements.from_arrays(temperature_k=kelvin, viscosity_mpa_s=viscosity)
    return waxwatch.fit(data, model="ouerfelli")


def test_ouerfellis_relations():
    assert ouerfelli.arrhenius(-13, 15000).boiling_point_from_energy_k == pytest.approx(
        389.67, abs=0.01
    )
    energy = ouerfelli.R * 13**ouerfelli.ALPHA
    result = ouerfelli.arrhenius(-13, energy)
    assert (energy, result.boiling_point_from_as_k) == pytest.approx((15383, 385.44), rel=5e-5)
    assert result.arrhenius_temperature_k == pytest.approx(15383 / 8.314463 / 13, rel=1e-4)
    fit = one_point(288.15, 20)
    assert fit.parameters["ln_As"] == pytest.approx(-16.2368, abs=1e-4)
    colder = fit.predict("0C", 100)
    assert colder.viscosity_mpa_s == pytest.approx(39.352, rel=2e-5)
    assert "knows nothing of wax" in colder.caveat
    assert not colder.in_range
    with pytest.raises(waxwatch.InputError, match="below about 1 mPa.s"):
        one_point(288.15, 0.6)


def test_one_measurement_predicts_the_noaa_crudes_within_13_6_percent():
    errors = real_oils.one_point_errors_percent(real_oils.crudes(fresh_and_fluid=True), "ouerfelli")
    assert (len(errors), np.median(errors)) == pytest.approx((62, 13.6), abs=0.05)


def test_on_crudes_walther_from_one_point_beats_ouerfelli():
    samples = list(real_oils.crudes())[::4]
    plain, crude = (
        np.median(real_oils.one_point_errors_percent(samples, model))
        for model in ("ouerfelli", "walther-one-point")
    )
    assert crude < 0.75 * plain


def test_walther_from_one_point():
    data = Measurements.from_arrays(temperature_k=313.15, viscosity_mpa_s=20 * 0.85)
    colder = waxwatch.fit(data, model="walther-one-point", density="850 kg/m3").predict("10C", 1)
    assert colder.viscosity_mpa_s / 0.85 == pytest.approx(86.24, abs=0.005)
    assert "knows nothing of wax" in colder.caveat
    assert "density is assumed" in str(waxwatch.fit(data, model="walther-one-point"))
