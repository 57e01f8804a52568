import pytest
from scipy import constants

from waxwatch import InputError, units


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (units.TEMPERATURE, "15C", 288.15),
        (units.TEMPERATURE, "59 °F", 288.15),
        (units.TEMPERATURE, "−40 degF", 233.15),
        (units.TEMPERATURE, "288.15K", 288.15),
        (units.LENGTH, "12 in", 12 * constants.inch),
        (units.FLOW, "50000 bbl/d", 50000 * constants.barrel / 24),
        (units.FLOW, "2 m³/h", 2),
        (units.FLOW, "10 gpm", 600 * constants.gallon),
        (units.PRESSURE, "3 psi", 3 * constants.psi),
        (units.PRESSURE, "2 MPa", 2e6),
        (units.PRESSURE, "2 mPa", 2e-3),
        (units.VISCOSITY, "1.5 Pa·s", 1500),
        (units.VISCOSITY, "7 mPas", 7),
        (units.VISCOSITY, "7 mpa-s", 7),
        (units.VISCOSITY, "2 P", 200),
        (units.VISCOSITY, "2 kg/(m·s)", 2000),
        (units.VISCOSITY, "2 lb/(ft s)", 2000 * constants.pound / constants.foot),
        (units.VISCOSITY, "7 мПa·c", 7),  # with a Latin a and c
        (units.VISCOSITY, "7 帕·秒", 7000),
        (units.TEMPERATURE, "15 град. С", 288.15),
        (units.DENSITY, "55 lb/ft3", 55 * constants.pound / constants.foot**3),
        (units.SHEAR_RATE, "100", 100),
        (units.SHEAR_RATE, "100 1/s", 100),
        (units.SHEAR_RATE, "1e2 s⁻¹", 100),
    ],
)
def test_quantities(kind, text, value):
    assert kind.parse(text) == pytest.approx(value)


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        (units.TEMPERATURE, "15", "needs a unit"),
        (units.TEMPERATURE, "nan C", "is not a temperature"),
        (units.TEMPERATURE, "-300C", "absolute zero"),
        (units.VISCOSITY, "5 MPa.s", "not a unit of viscosity"),
        (units.VISCOSITY, "5 МПа·с", "not a unit of viscosity"),
        (units.TEMPERATURE, "5 с", "not a unit of temperature"),
        (units.PRESSURE, "5 mpa", "not a unit of pressure"),
        (units.FLOW, "50,000 bbl/d", "thousands separator"),
        (units.SHEAR_RATE, "1 000", "thousands separator"),
        (units.SHEAR_RATE, "1e999", "too large"),
    ],
)
def test_refusals(kind, text, cause):
    with pytest.raises(InputError, match=cause):
        kind.parse_positive(text)
