"""The files that describe an oil beyond its viscosities: composition, and precipitated wax."""

import numpy as np

from waxwatch import units
from waxwatch.errors import InputError
from waxwatch.files import StrPath
from waxwatch.fluids.models.components import defined
from waxwatch.fluids.models.definition import Component
from waxwatch.lab.files import TEMPERATURE, Column, read_table

_LIGHTEST, _HEAVIEST = 90, 5000  # g/mol, of a heavy fraction

_COMPONENT = Column("component", "component|name|fraction|compound", None)
_MOLES = Column(
    "mole fraction", "mole fraction|mol fraction|mole|mol|moles|amount|x|z", units.FRACTION, "-"
)
_MOLAR_MASS = Column(
    "molar mass", "molar mass|molecular weight|mol weight|mw|m", units.MOLAR_MASS, "g/mol"
)
_WAX = Column("wax", "wax|precipitated wax|wax precipitated|solid wax|solids|phi", units.FRACTION)


def heavy_fraction(name: str, mole_fraction: float, molar_mass: float) -> Component:
    if not _LIGHTEST <= molar_mass <= _HEAVIEST:
        raise InputError(
            f"{name!r} is no light component that friction theory knows, so it needs a molar mass "
            f"of {_LIGHTEST} to {_HEAVIEST} g/mol."
        )
    return Component(name=name, mole_fraction=mole_fraction, molar_mass_g_mol=molar_mass)


def read_composition(path: StrPath) -> tuple[Component, ...]:
    table = read_table(path, [_COMPONENT, _MOLES], [_MOLAR_MASS])
    moles = table.complete(_MOLES)
    if np.any(moles < 0) or not 0.98 <= moles.sum() <= 1.02:
        raise InputError(
            f"{path}: the mole fractions add up to {moles.sum():.4g}, not 1, or one is negative. "
            "If they are percentages, head the column `mole fraction (%)`."
        )
    components = []
    rows = zip(table.text(_COMPONENT), moles / moles.sum(), table.numbers(_MOLAR_MASS), strict=True)
    for name, share, molar_mass in rows:
        if known := defined(name):
            molar_mass = known.molar_mass
            components.append(
                Component(name=name, mole_fraction=float(share), molar_mass_g_mol=molar_mass)
            )
        elif share:
            components.append(heavy_fraction(name, float(share), float(molar_mass)))
    return tuple(components)


def read_precipitation(path: StrPath) -> tuple[tuple[float, float], ...]:
    table = read_table(path, [TEMPERATURE, _WAX])
    kelvin, wax = table.complete(TEMPERATURE), table.complete(_WAX)
    order = np.argsort(kelvin)
    if len(wax) < 2 or wax.min() < 0 or wax.max() > 0.6 or np.any(np.diff(wax[order]) > 1e-4):
        raise InputError(
            f"{path}: the precipitated wax needs two rows or more, must lie within 0 and 60 %, "
            "and must not grow with temperature."
        )
    return tuple(zip(kelvin[order].tolist(), wax[order].tolist(), strict=True))
