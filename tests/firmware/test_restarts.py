"""Alarms through restarts, in simulated outages."""

import random

import pytest

from support.simulation import DAY_MS, Interrupted, World
from support.sites import desired

MINUTE, HOUR = 60_000, 3_600_000


def cooling(ms):
    return 20 - 0.5 * ms / HOUR, 40, None


def cold(ms):
    return 10, 40, None


RISING = 'viscosity_rising = "25 %"\nrising_window = "6 h"'
# The settings, the readings, and when the alarm is due. The oil's B is 10,669.89 K, so it thickens
# by 25 % from 20 C to 18.21 C, which takes 3.57 h. The default delay is three samples.
CASES = {
    "a slow rise": ({"alarms": RISING, "sample_every": "1 min"}, cooling, 218 * MINUTE),
    "a long delay": (
        {"alarms": 'temperature_low = "11 C"\ndelay = "90 min"', "sample_every": "1 min"},
        cold,
        90 * MINUTE,
    ),
    "rare samples": (
        {"alarms": 'viscosity_high = "800 mPa.s"', "sample_every": "30 min"},
        cold,
        90 * MINUTE,
    ),
}
each_case = pytest.mark.parametrize(("options", "readings", "due_ms"), CASES.values(), ids=CASES)


@each_case
def test_the_hourly_reset_of_an_outage_delays_no_alarm(tmp_path, options, readings, due_ms):
    world = World(tmp_path, desired(**options), readings, step_ms=10_000)
    world.run(10 * HOUR)
    assert world.boots == 10
    assert world.first_alarm_ms() == pytest.approx(due_ms, abs=MINUTE)
    assert world.samples[-1][1]


@each_case
@pytest.mark.parametrize("every_s", [250, 1500])
def test_repeated_watchdog_resets_cannot_hold_off_an_alarm(
    tmp_path, options, readings, due_ms, every_s
):
    world = World(tmp_path, desired(**options), readings, step_ms=every_s * 50)
    while world.first_alarm_ms() is None and world.now_ms < 2 * due_ms:
        world.run(world.now_ms + 1000 * every_s, Interrupted)
    assert 0.97 * due_ms < world.first_alarm_ms() < 2 * due_ms


def test_nor_can_resets_that_come_every_few_seconds(tmp_path):
    options = {"alarms": 'temperature_low = "11 C"\ndelay = "2 min"', "sample_every": "1 min"}
    world = World(tmp_path, desired(**options), cold)
    for end_ms in range(7000, 4 * MINUTE, 7000):
        world.run(end_ms, Interrupted)
    assert 2 * MINUTE <= world.first_alarm_ms() < 4 * MINUTE


@pytest.mark.parametrize("seed", range(12))
def test_a_node_that_restarts_raises_what_one_that_does_not_would(tmp_path, seed):
    chance = random.Random(seed)
    alarms = (
        f'viscosity_high = "900 mPa.s"\ntemperature_low = "15 C"\npressure_drop_ratio_high = 1.1\n'
        f'viscosity_rising = "10 %"\nrising_window = "{chance.randint(3, 40)} min"\n'
        f'delay = "{chance.randint(0, 9)} min"'
    )
    settings = desired(
        alarms=alarms, sample_every="1 min", pressure_span="100 m", settling_time="4 min"
    )
    rows, celsius, flow = [], 16, 40
    for _ in range(200):
        celsius += chance.gauss(0, 0.5) + (16 - celsius) / 20
        flow = chance.choice([0, 30, 40, 40]) if chance.random() < 0.05 else flow
        rows.append((None if chance.random() < 0.03 else celsius, flow, 560))

    def lived(folder, crashes):
        folder.mkdir()
        world = World(folder, settings, lambda ms: rows[ms // MINUTE], step_ms=10_000)
        world.broker_up = not crashes
        for minute in crashes:
            world.run(minute * MINUTE + 20_000, RuntimeError("a simulated crash"))
        world.run(199 * MINUTE)
        return world

    steady = lived(tmp_path / "steady", [])
    shaken = lived(tmp_path / "shaken", sorted(chance.sample(range(120), 25)))
    assert (steady.boots, shaken.boots) == (1, 27)
    assert len({alarms for _, alarms, _ in steady.samples}) > 2
    assert shaken.samples == steady.samples


@pytest.mark.parametrize(("off_ms", "raised"), [(MINUTE, True), (DAY_MS, False)])
def test_a_rise_spans_a_short_power_cut_and_not_a_long_one(tmp_path, off_ms, raised):
    world = World(tmp_path, desired(alarms=RISING, sample_every="1 min"), step_ms=10_000)
    world.run(20 * MINUTE, Interrupted)
    world.now_ms += off_ms
    world.cause, world.readings = "power_on", cold
    world.run(world.now_ms + 10 * MINUTE)
    assert (world.first_alarm_ms() is not None) == raised


def test_a_power_cut_is_no_evidence_that_an_alarm_has_cleared(tmp_path):
    settings = desired(alarms='temperature_low = "11 C"\ndelay = "15 min"', sample_every="1 min")
    world = World(tmp_path, settings, lambda ms: (10 + ms // (16 * MINUTE), 40, None), 10_000)
    world.run(45 * MINUTE, Interrupted)  # it has been past the deadband for 13 minutes
    world.run(70 * MINUTE)
    assert max(ms for ms, alarms, _ in world.samples if alarms) == 59 * MINUTE


def test_an_alarm_is_published_without_waiting_for_the_next_rare_sample(tmp_path):
    world = World(tmp_path, desired(**CASES["rare samples"][0]), cold, step_ms=5000)
    world.run(100 * MINUTE, RuntimeError("a simulated crash"))
    world.broker_up = True
    world.run(102 * MINUTE)
    state = world.all("alarms/viscosity_high")[-1]
    assert (state["active"], state["limit"]) == (True, pytest.approx(800, rel=1e-4))


def test_a_node_with_nothing_under_way_writes_no_checkpoint(tmp_path):
    world = World(tmp_path, desired(alarms='temperature_low = "11 C"', sample_every="1 min"))
    world.broker_up = True
    world.run(30 * MINUTE, Interrupted)
    assert not (tmp_path / "state/alarms").exists()
