"""Steps, from generated experiments whose oil is that of the lab cases."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import OILS, oil
from waxwatch import InputError, Measurements
from waxwatch.lab.experiments import choose_steps, pick, with_steps
from waxwatch.measurements import select, temperature_groups

SWEEP = np.geomspace(1, 500, 8)
COOLING = np.arange(60.0, 4, -1)


def part(celsius, rate, wat_c=32, factor=1.0):
    t, g = np.broadcast_arrays(np.asarray(celsius, float), np.asarray(rate, float))
    x = 1 - np.exp(-np.maximum(wat_c - t, 0) / 14)
    warm = 8 * np.exp(3000 * (1 / (t + 273.15) - 1 / 333.15))
    return t, g, factor * warm * np.exp(2.6 * x) * (g / 100) ** (-0.45 * x)


def experiment(*parts, noise=0.01, seed=0):
    t, g, mu = (np.concatenate(column) for column in zip(*parts, strict=True))
    mu = mu * np.exp(np.random.default_rng(seed).normal(0, noise, len(mu)))
    return Measurements.from_arrays(temperature_k=t + 273.15, shear_rate_1_s=g, viscosity_mpa_s=mu)


def kinds(data):
    data = with_steps(data)
    return [(step.kind, int((data.step == index).sum())) for index, step in enumerate(data.steps)]


def at_stress(celsius, stress_pa):
    """The oil is a power law at each temperature, so its rate follows from two points."""
    (t, _, at_1), (*_, at_e) = part(celsius, 1 + 0 * stress_pa), part(celsius, np.e + 0 * stress_pa)
    rate = (1000 * stress_pa / at_1) ** (1 / (1 + np.log(at_e / at_1)))
    rate *= np.exp(np.random.default_rng(1).normal(0, 0.01, len(rate)))
    return t, rate, 1000 * stress_pa / rate


UP, DOWN, COOL, HEAT = "flow curve up", "flow curve down", "cooling ramp", "heating ramp"


@pytest.mark.parametrize(
    ("parts", "steps"),
    [
        ([part(20, SWEEP), part(20, SWEEP[::-1])], [(UP, 8), (DOWN, 8)]),
        ([part(20, SWEEP), part(20, SWEEP[-2::-1])], [(UP, 7), (DOWN, 8)]),
        ([part(20, SWEEP), part(20, SWEEP)], [(UP, 8), (UP, 8)]),
        ([part(20, [100] * 9), part(20, SWEEP)], [("hold", 9), (UP, 8)]),
        ([part(20, np.linspace(1, 500, 1000))], [(UP, 1000)]),
        ([part(20, SWEEP.repeat(6))], [(UP, 48)]),
        ([part(21, SWEEP), part(20, SWEEP)], [(UP, 8), (UP, 8)]),
        ([part(COOLING, 100), part(COOLING[-2::-1], 100)], [(COOL, 56), (HEAT, 55)]),
        ([part(COOLING, 10), part(COOLING, 100)], [(COOL, 56)] * 2),
        ([part(COOLING, 10), part(COOLING[::-1], 100)], [(COOL, 56), (HEAT, 56)]),
        ([part(np.arange(40, 20, -0.05), 100)], [(COOL, 400)]),
        ([part(COOLING.repeat(3), 100)], [(COOL, 168)]),
        ([part(COOLING[:-2], 10), part([5] * 30, 10)], [(COOL, 54), ("hold", 30)]),
        ([part(COOLING[:-2], 10), part(5, SWEEP)], [(COOL, 54), (UP, 8)]),
        ([part(COOLING[::-1], 100)], [("temperature series", 56)]),
        ([at_stress(COOLING, np.full(56, 2.0))], [(COOL, 56)]),
        ([at_stress(10, np.geomspace(1, 100, 9))], [("stress ramp up", 9)]),
        ([part([20, 50, 10, 40, 30, 60, 15], [3, 90, 8, 1, 400, 20, 60])], [("points", 7)]),
    ],
)  # fmt: skip
def test_steps_are_recognised_with_no_help_from_the_file(parts, steps):
    assert kinds(experiment(*parts, noise=0)) == steps


@pytest.mark.parametrize("celsius", [COOLING, np.arange(60, 5, -0.05)], ids=["sparse", "dense"])
def test_cooling_at_a_stress_that_strays_is_one_ramp(celsius):
    data = with_steps(experiment(at_stress(celsius, np.full(len(celsius), 2.0)), noise=0.015))
    assert [(step.kind, step.conditions[-3:]) for step in data.steps] == [(COOL, " Pa")]


@pytest.mark.parametrize("seed", range(8))
def test_a_wobble_or_a_drift_is_one_temperature(seed):
    random, rates = np.random.default_rng(seed), np.geomspace(1, 500, 20)
    for off in (random.uniform(-0.3, 0.3, 20), random.normal(0, 0.3, 20), np.linspace(0, 0.3, 20)):
        data = pick(experiment(*(part(c + off, rates) for c in (40, 25, 10)))).kept
        assert temperature_groups(data).tolist() == [2] * 20 + [1] * 20 + [0] * 20
    assert not temperature_groups(experiment(part([19.7, 20.3], 10))).any()


def test_a_slow_ramp_and_close_set_points_are_many_temperatures():
    slow = pick(experiment(part(np.arange(35, 30, -0.05), 100))).kept
    assert temperature_groups(slow).max() >= 15
    close = pick(experiment(*(part([20, 21, 22], rate) for rate in SWEEP))).kept
    assert temperature_groups(close).tolist() == [0, 1, 2] * 8


def test_the_cooling_leg_is_kept_and_the_hysteresis_named():
    picked = pick(experiment(part(COOLING, 100), part(COOLING[::-1], 100, wat_c=42), noise=0))
    assert picked.kept.line.tolist() == list(range(1, 57))
    assert picked.left_out.line.tolist() == list(range(57, 113))
    (note,) = picked.kept.notes  # at 32 C, exp(2.6 (1 - exp(-10/14))) is 3.77
    assert "Hysteresis: on heating the oil is up to 3.8 times thicker" in note
    assert pick(picked.kept).kept.notes == [note]


def test_flow_curves_on_the_way_back_up_are_a_heating_leg():
    down, up = (50, 40, 30, 20, 10), (20, 30, 40, 50)
    data = experiment(*(part(c, SWEEP) for c in down), *(part(c, SWEEP, 42) for c in up))
    picked = pick(data)
    assert picked.kept.line.tolist() == list(range(1, 41))
    assert "leaves out steps 6-9" in picked.kept.notes[0]


@pytest.mark.parametrize("way", [1, -1])
def test_the_sheared_curve_is_kept_and_the_thixotropy_named(way):
    fresh = np.geomspace(2, 1, 8)[::way]
    data = experiment(part(10, SWEEP[::way], factor=fresh), part(10, SWEEP[::-way]), noise=0)
    kept = pick(data).kept
    assert kept.line.tolist() == list(range(9, 17))
    assert "(twofold), at 10 C and 1 1/s. Thixotropy" in kept.notes[0]


def test_only_the_end_of_a_hold_that_drifts_is_kept():
    decay = 1 + 2 * np.exp(-np.arange(30) / 3)  # within 5 % of its end from the 13th point
    kept = pick(experiment(part(10, [100] * 30, factor=decay), noise=0)).kept
    assert kept.line[0] in (12, 13)
    assert "changes with time" in kept.notes[0]


@pytest.mark.parametrize("seed", range(10))
def test_legs_and_loops_that_agree_are_all_kept_without_a_word(seed):
    ramps = part(COOLING, 100), part(COOLING[::-1], 100)
    loop = part(70, SWEEP), part(70, SWEEP[::-1]), part(80, [100] * 20)
    picked = pick(experiment(*ramps, *loop, noise=0.03, seed=seed))
    assert (len(picked.left_out), picked.kept.notes) == (0, [])


def test_nothing_is_left_out_of_the_al_fariss_oils():
    assert [len(pick(oil(name)).kept) for name in OILS] == [12] * 6


def test_steps_are_chosen_by_number_kind_or_leg():
    parts = part(COOLING[:-2], 100), part(5, SWEEP), part(5, SWEEP[::-1]), part(COOLING[-3::-1], 9)
    steps = with_steps(experiment(*parts)).steps
    for wanted, numbers in {
        "2": {2},
        "1,3-4": {1, 3, 4},
        "Flow-curve": {2, 3},
        "down,heating": {3, 4},
        "cooling": {1, 2, 3},
        "all": {1, 2, 3, 4},
    }.items():
        assert choose_steps(steps, [wanted]) == numbers
    with pytest.raises(InputError, match="no step 'hold'. The steps are: 1: cooling ramp, 60 to 7"):
        choose_steps(steps, ["1,hold"])


def test_steps_follow_their_points():
    data = with_steps(experiment(part(20, SWEEP), part(10, SWEEP)))
    assert select(data, np.array([0, 15])).step.tolist() == [0, 1]
    columns = ("temperature_k", "shear_rate_1_s", "viscosity_mpa_s", "line", "source")
    assert replace(data, **{name: getattr(data, name)[:3] for name in columns}).steps == []


@given(
    st.lists(
        st.tuples(
            st.sampled_from([5, 5.3, 6, 7, 20, 40]),
            st.sampled_from([np.nan, 1, 1.1, 10, 100]),
            st.sampled_from([10, 11, 100]),
        ),
        min_size=1,
        max_size=30,
    )
)
def test_any_points_are_each_kept_or_left_out_with_a_word(rows):
    picked = pick(experiment(np.array(rows, float).T, noise=0))
    assert sorted([*picked.kept.line, *picked.left_out.line]) == list(range(1, len(rows) + 1))
    assert len(picked.kept) >= 1
    assert picked.kept.notes or not len(picked.left_out)
