import numpy as np
import pytest

import waxwatch
from support import formulas
from support.sites import Core, eyring, write_site
from waxwatch.fleet.emulate.hydraulics import pressure_reading_pa

SPAN = {"pressure_span": "100 m", "sample_every": "1 s"}
ROWS = [
    ("al-fariss-322-6", 14.85, "0.1 m", 40, 880, 5375.5, 1105.59),
    ("waxy-oil-1", 20, "0.3 m", 300, 860, 182.75, 346.03),
    ("waxy-oil-1", 35, "0.3 m", 300, 860, 55.903, None),
    (eyring(5, 0, 0), 20, "0.3 m", 300, 860, 39.881, None),
]


def settled(core, *readings, **more):
    return [core(*readings, **more) for _ in range(4)][-1]


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("fluid", "celsius", "diameter", "flow", "density", "pa_m", "laminar"), ROWS
)
def test_the_check_rows_uphill(fluid, celsius, diameter, flow, density, pa_m, laminar, direction):
    core = Core(
        fluid, pipe_diameter=diameter, density=f"{density} kg/m3", pressure_rise="3 m", **SPAN
    )
    friction_kpa, static_kpa = direction * pa_m / 10, density * 9.80665 * 3 / 1000
    sample = settled(core, celsius, direction * flow, kpa=1.2 * friction_kpa + static_kpa)
    assert sample["expected_pressure_drop_kpa"] == pytest.approx(friction_kpa, rel=1e-3)
    assert sample["pressure_drop_kpa"] == pytest.approx(1.2 * friction_kpa, rel=1e-3)
    assert sample["pressure_drop_ratio"] == pytest.approx(1.2, rel=1e-3)
    assert sample["measured_viscosity_mpa_s"] == (
        laminar and pytest.approx(1.2 * laminar, rel=1e-3)
    )


@pytest.mark.parametrize(
    ("fluid", "celsius", "diameter", "flow", "density", "pa_m", "laminar"), ROWS
)
def test_the_simulated_line_agrees_by_its_own_route(
    tmp_path, fluid, celsius, diameter, flow, density, pa_m, laminar
):
    node = write_site(tmp_path, pipe_diameter=diameter, density=f"{density} kg/m3", **SPAN).node(
        "km-42"
    )
    fluid = waxwatch.load_fluid(fluid) if isinstance(fluid, str) else fluid
    reading = pressure_reading_pa(node, fluid, np.array([celsius + 273.15]), np.array([flow]))
    assert reading == pytest.approx(100 * pa_m, rel=1e-3 if laminar else 0.05)


def test_no_ratio_at_low_flow_in_transition_or_while_the_flow_changes():
    core = Core(eyring(100, 0, 0), pipe_diameter="300 mm", **SPAN)
    ratios = [core(20, flow, kpa=1)["pressure_drop_ratio"] for flow in [100] * 5 + [110] * 4]
    assert [ratio is not None for ratio in ratios] == [0, 0, 0, 1, 1, 0, 0, 0, 1]
    assert 2100 < formulas.pipe_flow(100, 1, 0.3, 250, 880)[0] < 3000
    for flow, expected_kpa in ((0, 0), (10, 0.14), (250, 6)):
        sample = settled(core, 20, flow, kpa=1)
        assert sample["expected_pressure_drop_kpa"] == pytest.approx(expected_kpa, rel=0.1)
        assert (sample["pressure_drop_kpa"], sample["pressure_drop_ratio"]) == (1, None)


def test_only_a_lasting_ratio_alarms_and_a_failed_transmitter_clears_nothing():
    core = Core(alarms="pressure_drop_ratio_high = 1.2", **SPAN)

    def alarms(kpa, samples):
        return [core(14.85, 40, kpa=kpa) for _ in range(samples)][-1]["alarms"]

    assert alarms(700, 25) == alarms(540, 1) == alarms(700, 30) == []
    assert alarms(700, 1) == ["pressure_drop_ratio_high"]
    assert alarms(None, 60) == ["sensor_fault", "pressure_drop_ratio_high"]
    assert core(14.85, 40)["flags"] == ["pressure_fault"]
    assert alarms(540, 31) == []


def test_without_a_span_nothing_changes():
    sample = settled(Core(), 15, 40, kpa=500)
    assert sample["flags"] == []
    assert {value for key, value in sample.items() if "pressure" in key or "measured" in key} == {
        None
    }
    with pytest.raises(waxwatch.InputError, match="pressure_span"):
        Core(alarms="pressure_drop_ratio_high = 1.2")
