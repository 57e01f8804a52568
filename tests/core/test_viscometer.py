import json
from binascii import crc32

import pytest

import waxwatch
from support.interpreters import on_32_bit, on_cpython
from support.sites import VISCOMETER, Core, desired, metered, registers, write_site
from waxcore import messages, records
from waxcore.sample import Sample
from waxwatch.fleet.settings import compile_settings

OIL = waxwatch.load_fluid("al-fariss-322-6")
LIMITS = 'viscometer_ratio_high = 1.3\nviscometer_ratio_low = 0.8\ndelay = "2 s"'


def predicted(celsius, rate):
    return OIL.predict(f"{celsius}C", rate).viscosity_mpa_s


@pytest.mark.parametrize(("rate", "flags"), [(300, []), (5000, ["viscometer_extrapolated"])])
@pytest.mark.parametrize("flow", [40, 0])
def test_the_ratio_is_taken_at_the_instruments_own_shear_rate(rate, flags, flow):
    sample = Core(**metered(viscometer=rate))(15, flow, mpa_s=1.25 * predicted(15, rate))
    assert sample["viscometer_mpa_s"] == pytest.approx(1.25 * predicted(15, rate), rel=1e-4)
    assert sample["viscometer_ratio"] == pytest.approx(1.25, rel=1e-3)
    assert sample["reference_viscosity_mpa_s"] == pytest.approx(predicted(15, 100), rel=1e-3)
    assert sample["flags"] == flags


def test_what_is_not_known_is_null():
    def known(sample):
        return sample["viscometer_mpa_s"], sample["viscometer_ratio"], sample["flags"]

    assert known(Core(**VISCOMETER)(15)) == (None, None, ["viscometer_fault"])
    assert known(Core(**VISCOMETER)(None, mpa_s=100)) == (100, None, ["temperature_fault"])
    assert "viscometer" not in json.dumps(Core()(15, mpa_s=100))


def test_a_changed_crude_raises_an_alarm_that_a_failed_viscometer_does_not_clear():
    core = Core(alarms=LIMITS, **VISCOMETER)

    def alarms(ratio, samples=3):
        return [core(15, mpa_s=ratio and ratio * predicted(15, 100)) for _ in range(samples)][-1][
            "alarms"
        ]

    assert alarms(1.29) == alarms(1.31, 2) == []
    assert alarms(1.31, 1) == alarms(1.23) == ["viscometer_ratio_high"]
    assert alarms(None, 30) == ["sensor_fault", "viscometer_ratio_high"]
    assert alarms(1.22) == alarms(0.81) == []
    assert alarms(0.79) == alarms(0.84) == ["viscometer_ratio_low"]
    state = json.loads(messages.alarm_state(core.assessor.alarms[-1], [None] * 3))
    assert (state["value"], state["limit"]) == pytest.approx((0.84, 0.8), rel=1e-3)
    assert alarms(0.86) == []


@pytest.mark.parametrize(
    ("flow", "kpa", "ratio", "viscosity"),
    [(40, 700, 1, 1), (-40, -700, 1, 1), (420, 900, 1, 0), (40, None, 0, 0), (0, 1, 0, 0)],
)
def test_a_record_holds_both_the_viscometer_and_the_pressure_check(flow, kpa, ratio, viscosity):
    options = metered(viscometer=100)
    options["more"] += registers("pressure_drop", 60, "Pa")
    core, copy = (
        Core(pressure_span="100 m", alarms="viscometer_ratio_low = 0.8", **options),
        Sample(),
    )
    celsius = 45 if flow > 100 else 15  # turbulent, or laminar
    sent = [core(celsius, flow, kpa=kpa, mpa_s=0.5) for _ in range(9)][-1]
    assert records.unpack(records.pack(core.sample), copy)
    stored = json.loads(messages.telemetry(copy, 0, True))
    assert (bool(sent["pressure_drop_ratio"]), bool(sent["measured_viscosity_mpa_s"])) == (
        ratio,
        viscosity,
    )
    assert "viscometer_ratio_low" in sent["alarms"]
    for key, value in sent.items():
        assert stored[key] == (pytest.approx(value, rel=5e-5) if type(value) is float else value)


def test_such_a_record_is_damaged_to_older_firmware_and_shows_any_flipped_bit():
    core, copy = Core(**VISCOMETER), Sample()
    core(15, mpa_s=500)
    record = records.pack(core.sample)
    assert crc32(record[:60]) != int.from_bytes(record[60:], "little")
    for bit in range(8 * records.SIZE):
        assert not records.unpack((int.from_bytes(record) ^ 1 << bit).to_bytes(64), copy)
    assert records.unpack(record, copy) and records.unpack(records.pack(Sample()), copy)
    assert (copy.log_viscometer, copy.log_viscometer_ratio) == (None, None)


def test_the_same_bits_on_32_bit_micropython_with_no_allocation(tmp_path):
    readings = [
        [1000, {"temperature_mk": mk, "flow_ml_h": 40_000_000, "viscometer_upa_s": upa_s}]
        for mk in (220_000, 288_150, 423_150)
        for upa_s in (None, 100, 1_234_567, 2**30 - 1)
    ]
    cases = {"settings": desired(alarms=LIMITS, **VISCOMETER).decode(), "readings": readings}
    (tmp_path / "cases.json").write_text(json.dumps(cases))
    small, large = (run("evaluate.py", tmp_path).splitlines() for run in (on_32_bit, on_cpython))
    assert small[0] == "2**30 fits: False micropython"
    assert small[1:] == large[1:] and '"viscometer_mpa_s":1234.5' in small[7]


def test_what_provision_says(tmp_path):
    with pytest.raises(waxwatch.InputError, match="viscometer_ratio_high: This needs a viscometer"):
        desired(alarms="viscometer_ratio_high = 1.3")
    node = write_site(tmp_path, **metered(viscometer=5000)).node("km-42")
    (warning,) = compile_settings(node, OIL).warnings
    assert warning.startswith("The viscometer's shear rate, 5000 1/s, is outside the fluid's data")
    with pytest.raises(waxwatch.InputError, match=r"1\.0\.0, cannot .* read a viscometer"):
        compile_settings(node, OIL, old_firmware=True)
