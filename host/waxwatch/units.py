"""Quantities with units, as engineers and instruments write them.

Each kind of quantity has a closed list of units. A general units library would read `C` as the
coulomb and `bbl` as the 31.5-gallon barrel, and accept `MPa.s` for a viscosity.
"""

import math
import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from waxwatch.errors import InputError

ZERO_C_K = 273.15
_INCH_M = 0.0254
_FOOT_M = 12 * _INCH_M
_GALLON_M3 = 231 * _INCH_M**3
BARREL_M3 = 42 * _GALLON_M3
_POUND_KG = 0.45359237
GRAVITY_M_S2 = 9.80665
LIQUID_KG_M3 = (400, 3000)
PSI_PA = _POUND_KG * GRAVITY_M_S2 / _INCH_M**2

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_CASE_MATTERS = re.compile("MPa|Mm|МПа|[сС]$|1/[CС]$|[CС]-1$")  # mega; a second or Celsius
_AS_CYRILLIC = str.maketrans("aceopCKM", "асеорСКМ")


@dataclass(frozen=True)
class Unit:
    """base value = value * factor + offset"""

    factor: float
    offset: float = 0.0


@dataclass(frozen=True)
class Kind:
    """A kind of quantity. `units` maps spellings, joined by |, to their size in the base unit."""

    name: str
    example: str
    units: dict[str, float | Unit] = field(hash=False)
    bare: bool = False  # whether a number with no unit is in the base unit

    @cached_property
    def _spellings(self) -> dict[str, Unit]:
        return {
            _normal(spelling): size if isinstance(size, Unit) else Unit(size)
            for names, size in self.units.items()
            for spelling in names.split("|")
        }

    @cached_property
    def _any_case(self) -> dict[str, Unit]:
        """Without the spellings that are then of two units."""
        alike: dict[str, set[Unit]] = {}
        for name, unit in self._spellings.items():
            alike.setdefault(name.lower(), set()).add(unit)
        return {name: units.pop() for name, units in alike.items() if len(units) == 1}

    def unit(self, text: str) -> Unit | None:
        """Letter case is ignored, except where it tells two units apart."""
        wanted, spellings = _normal(text), self._spellings
        if wanted in spellings:
            return spellings[wanted]
        return None if _CASE_MATTERS.match(wanted) else self._any_case.get(wanted.lower())

    def choices(self) -> str:
        return ", ".join(names.split("|")[0] for names in self.units)

    def parse(self, text: object) -> float:
        """The value of a quantity such as "12 in", in the base unit."""
        written = str(text).replace("\N{MINUS SIGN}", "-")
        match = _QUANTITY.fullmatch(written)
        if match is None or isinstance(text, bool):
            raise InputError(f"{written!r} is not a {self.name}. Write it like {self.example!r}.")
        number, unit_text = match.groups()
        if re.match(r"[,.' ]\d|\d", unit_text) and self.unit(unit_text) is None:
            raise InputError(
                f"{written!r}: write the number with a decimal point and no thousands separator."
            )
        if not unit_text and not self.bare:
            raise InputError(f"The {self.name} {written} needs a unit, as in {self.example!r}.")
        unit = self.unit(unit_text) if unit_text else Unit(1)
        if unit is None:
            raise InputError(
                f"{unit_text!r} is not a unit of {self.name}. Use one of: {self.choices()}."
            )
        value = float(number) * unit.factor + unit.offset
        if not math.isfinite(value):
            raise InputError(f"The {self.name} {written!r} is too large.")
        return value

    def parse_positive(self, text: object) -> float:
        value = self.parse(text)
        if value <= 0:
            zero = "absolute zero" if self is TEMPERATURE else "zero"
            raise InputError(f"The {self.name} {str(text)!r} must be above {zero}.")
        return value


@lru_cache(maxsize=1024)
def _normal(unit: str) -> str:
    """`mPa·s`, `mPa s` and `mPas` are one spelling; so are `s⁻¹` and `s^-1`."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°"))
    text = text.replace("\N{MINUS SIGN}", "-").replace("μ", "u")
    if re.search("[а-яА-Я]", text):  # typists mix the letters that look alike
        text = text.translate(_AS_CYRILLIC)
    return re.sub(
        r"(?i)^(deg(rees?)?|grados?|graus?|град(ус(ов|ы)?)?)|[()\s.·⋅•∙*×^°_]|-(?=[a-z])", "", text
    )


TEMPERATURE = Kind(  # K
    "temperature",
    "15C",
    {
        "C|celsius|oC|centigrade|centígrados|С|оС|0С|Цельсия|摄氏度": Unit(1, ZERO_C_K),
        "K|kelvin|К|开尔文": 1,
        "F|fahrenheit|oF|华氏度": Unit(5 / 9, ZERO_C_K - 32 * 5 / 9),
    },
)
TEMPERATURE_STEP = Kind("temperature difference", "0.5 K", {"K": 1, "C": 1, "F": 5 / 9})
SHEAR_RATE = Kind(  # 1/s
    "shear rate",
    "100 1/s",
    {
        "1/s|/s|s-1|s–1|1/sec|/sec|sec-1|1/seg|/seg|seg-1|1/с|/с|с-1|с–1|1/c|c-1|1/сек|/сек|сек-1|"
        "1/秒|/秒|秒-1": 1,
        "1/min|min-1|1/мин|мин-1": 1 / 60,
    },
    bare=True,
)
VISCOSITY = Kind(  # mPa.s
    "viscosity",
    "800 mPa.s",
    {
        "mPa.s|mPa.sec|mPa.seg|mN.s/m2|мПа.с|мПа.сек|毫帕.秒": 1,
        "Pa.s|Pa.sec|Pa.seg|N.s/m2|kg/m.s|kg/m/s|kg.m-1.s-1|Па.с|Па.сек|帕.秒": 1e3,
        "cP|cps|centipoise|centipoises|сП|сПз|сантипуаз|厘泊": 1,
        "P|poise|dPa.s|g/cm.s|П|Пз|пуаз|泊": 100,
        "kPa.s": 1e6,
        "uPa.s": 1e-3,
        "lb/ft.s|lbm/ft.s": 1e3 * _POUND_KG / _FOOT_M,
    },
)
KINEMATIC_VISCOSITY = Kind(  # mm2/s
    "kinematic viscosity",
    "20 cSt",
    {
        "cSt|mm2/s|mm2.s-1|mm2/sec|mm2/seg|centistokes|centistoke|сСт|мм2/с|мм2/сек|厘斯": 1,
        "St|cm2/s|Ст|см2/с": 100,
        "m2/s|m2.s-1|м2/с": 1e6,
    },
)
PRESSURE = Kind(  # Pa
    "pressure",
    "50 bar",
    {
        "Pa|N/m2|Па|Н/м2|帕": 1,
        "mPa|мПа|毫帕": 1e-3,
        "uPa": 1e-6,
        "kPa|кПа|千帕": 1e3,
        "MPa|МПа|兆帕": 1e6,
        "mbar|hPa": 100,
        "bar|бар": 1e5,
        "atm|атм": 101325,
        "psi": PSI_PA,
        "dyn/cm2|dyne/cm2|dynes/cm2|D/cm2|dina/cm2|dinas/cm2|дин/см2": 0.1,
        "lbf/100ft2|lb/100ft2": PSI_PA / 14400,
    },
)
LENGTH = Kind(  # m
    "length",
    "100 mm",
    {
        "mm": 1e-3,
        "um|micron": 1e-6,
        "cm": 1e-2,
        "m": 1,
        "km": 1e3,
        'in|inch|inches|"': _INCH_M,
        "ft|feet": _FOOT_M,
        "mi|miles": 5280 * _FOOT_M,
    },
)
AREA = Kind("area", "0.933 cm2", {"mm2": 1e-6, "cm2": 1e-4, "m2": 1, "in2": _INCH_M**2})  # m2
VOLUME = Kind(  # m3
    "volume",
    "1 L",
    {"mL|cm3|cc": 1e-6, "L": 1e-3, "m3": 1, "gal": _GALLON_M3, "bbl": BARREL_M3},
)
DENSITY = Kind(  # kg/m3
    "density",
    "880 kg/m3",
    {
        "kg/m3|kg m-3|g/L|кг/м3": 1,
        "g/cm3|g/mL|g/cc|g cm-3|kg/L|г/см3|г/мл": 1e3,
        "lb/ft3": _POUND_KG / _FOOT_M**3,
        "lb/gal": _POUND_KG / _GALLON_M3,
    },
)
FLOW = Kind(  # m3/h
    "flow",
    "40 m3/h",
    {
        "m3/h|m3/hr": 1,
        "m3/s": 3600,
        "m3/min": 60,
        "m3/d|m3/day": 1 / 24,
        "L/s": 3.6,
        "L/min": 0.06,
        "L/h": 1e-3,
        "bbl/d|bbl/day|bpd|bopd": BARREL_M3 / 24,
        "bbl/h|bbl/hr|bph": BARREL_M3,
        "gal/min|gpm": _GALLON_M3 * 60,
    },
)
DURATION = Kind(  # s
    "time",
    "10 s",
    {
        "ms": 1e-3,
        "s|sec|seconds|seg|с|сек|秒": 1,
        "min|minutes|мин|分钟": 60,
        "h|hr|hours|ч|小时": 3600,
        "d|day|days": 86400,
    },
)
FRACTION = Kind("percentage", "5 %", {"%|wt%|mol%|vol%|percent": 0.01, "fraction|-|1": 1})
RATIO = Kind("ratio", "1.5", {"x": 1}, bare=True)
RESISTANCE = Kind("resistance", "150 ohm", {"ohm|ohms|Ω": 1, "kohm|kΩ": 1e3})
K_FACTOR = Kind(  # pulses/m3
    "K-factor",
    "450 pulses/L",
    {
        "pulses/L|1/L": 1e3,
        "pulses/m3|1/m3": 1,
        "pulses/gal|1/gal": 1 / _GALLON_M3,
        "pulses/bbl|1/bbl": 1 / BARREL_M3,
    },
)
_BTU_J, _RANKINE_K = 1055.05585262, 5 / 9
HEAT_CAPACITY = Kind(  # J/kg/K
    "heat capacity",
    "2000 J/kg/K",
    {
        "J/kg/K|J/kg.K": 1,
        "kJ/kg/K|kJ/kg.K": 1e3,
        "Btu/lb/F|Btu/lb.F": _BTU_J / _POUND_KG / _RANKINE_K,
    },
)
HEAT_TRANSFER = Kind(  # W/m2/K
    "heat transfer coefficient",
    "2.5 W/m2/K",
    {
        "W/m2/K|W/m2.K": 1,
        "Btu/h/ft2/F|Btu/hr/ft2/F|Btu/h.ft2.F|Btu/hr.ft2.F": _BTU_J
        / 3600
        / _FOOT_M**2
        / _RANKINE_K,
    },
)
CONDUCTIVITY = Kind(  # W/m/K
    "thermal conductivity",
    "1.4 W/m/K",
    {
        "W/m/K|W/m.K": 1,
        "Btu/h/ft/F|Btu/hr/ft/F|Btu/h.ft.F|Btu/hr.ft.F": _BTU_J / 3600 / _FOOT_M / _RANKINE_K,
    },
)
MOLAR_MASS = Kind("molar mass", "220 g/mol", {"g/mol|kg/kmol": 1, "kg/mol": 1e3}, bare=True)


def parse_density(text: str) -> float:
    density = DENSITY.parse(text)
    if not LIQUID_KG_M3[0] <= density <= LIQUID_KG_M3[1]:
        raise InputError(f"A density of {density:g} kg/m3 is not a liquid's. Check its unit.")
    return density


def celsius(temperature_k: float) -> str:
    return f"{round(temperature_k - ZERO_C_K, 2) + 0.0:g} C"
