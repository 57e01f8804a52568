"""Choosing among what was read: one oil, and a range of temperature and shear rate."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from waxwatch import units as quantities
from waxwatch.errors import InputError, suggest
from waxwatch.files import StrPath
from waxwatch.lab.files.options import TableOptions
from waxwatch.lab.files.points import Points
from waxwatch.lab.files.reading import Lab, read_lab
from waxwatch.measurements import Array, Measurements

_EDGE_K = 0.1  # so that a limit at a set point takes in the readings around it


@dataclass(frozen=True, kw_only=True)
class Selection:
    oil: str | None = None
    min_temperature: str | None = None
    max_temperature: str | None = None
    min_shear_rate: str | float | None = None
    max_shear_rate: str | float | None = None


def read_measurements(
    *files: StrPath,
    oil: str | None = None,
    test: str | None = None,
    temperature: str | None = None,
    density: str | None = None,
    min_temperature: str | None = None,
    max_temperature: str | None = None,
    min_shear_rate: str | float | None = None,
    max_shear_rate: str | float | None = None,
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str | int] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Measurements:
    """One oil's measurements from lab files. The options are those of `waxwatch read`.

    What was inferred or skipped is in the result's `notes`, and goes into a fit's warnings.
    """
    options = TableOptions(
        units=units or {}, columns=columns or {}, decimal=decimal, encoding=encoding
    )
    selection = Selection(
        oil=oil,
        min_temperature=min_temperature,
        max_temperature=max_temperature,
        min_shear_rate=min_shear_rate,
        max_shear_rate=max_shear_rate,
    )
    return measurements_of(
        selected(read_lab(files, options, temperature, density, test), selection)
    )


def selected(lab: Lab, selection: Selection) -> Lab:
    points, total = lab.points, len(lab.source)
    kept = np.ones(total, bool)
    if selection.oil is not None:
        kept &= _of_oil(points.oil, selection.oil)
    wanted = int(kept.sum())
    for values, kind, low, high, slack in (
        (
            points.temperature_k,
            quantities.TEMPERATURE,
            selection.min_temperature,
            selection.max_temperature,
            _EDGE_K,
        ),
        (
            points.shear_rate_1_s,
            quantities.SHEAR_RATE,
            selection.min_shear_rate,
            selection.max_shear_rate,
            0,
        ),
    ):
        if low is not None:
            kept &= values >= kind.parse(low) * (1 - 1e-9) - slack
        if high is not None:
            kept &= values <= kind.parse(high) * (1 + 1e-9) + slack
    if not kept.any():
        raise InputError("No measurement lies within the limits of temperature and shear rate.")
    outside = wanted - int(kept.sum())
    notes = [f"{outside} measurements lie outside the limits given."] if outside else []
    return _subset(lab, kept, notes)


def _subset(lab: Lab, kept: Array, notes: list[str]) -> Lab:
    points = Points(*(getattr(lab.points, column.name)[kept] for column in fields(Points)))
    return replace(lab, points=points, source=lab.source[kept], notes=lab.notes + notes)


def _of_oil(oils: Array, name: str) -> Array:
    names = [oil for oil in dict.fromkeys(oils.tolist()) if oil]
    alike = [oil for oil in names if oil.lower() == name.lower()]
    if not names:
        raise InputError("The files have no column of oil names. To choose a sheet, use --test.")
    if name not in names and len(alike) != 1:
        raise InputError(f"The files have no oil {name!r}. {suggest(name, names)}")
    result: Array = oils == (name if name in names else alike[0])
    return result


def measurements_of(lab: Lab) -> Measurements:
    oils = [oil for oil in dict.fromkeys(lab.points.oil.tolist()) if oil]
    if len(oils) > 1:
        raise InputError(
            f"The data are of {len(oils)} oils. Name one with --oil. {suggest('', oils)}"
        )
    if np.isnan(lab.points.temperature_k).all():
        raise InputError(
            f"{lab.tables[0].place}: the data have no temperature. Give it with --temperature, or "
            "name its column with --column temperature=HEADING."
        )
    notes = []
    if lab.skipped:
        first = lab.skipped[0]
        notes.append(
            f"{len(lab.skipped)} lines or steps were skipped; `waxwatch read` lists them. The "
            "first is line "
            f"{first.line} of {first.file}: {first.reason}."
        )
    names = list(
        dict.fromkeys(t.name for t in lab.tables if t.rows and t.name and not t.temperature_from)
    )
    if len(names) > 1 and not oils:
        listed = ", ".join(map(repr, names[:6]))
        notes.append(f"These tests were taken to be of one oil: {listed}. Choose one with --test.")
    lab = _subset(lab, ~np.isnan(lab.points.temperature_k), notes)
    densities = lab.points.density_kg_m3[~np.isnan(lab.points.density_kg_m3)]
    return Measurements(
        temperature_k=lab.points.temperature_k,
        shear_rate_1_s=lab.points.shear_rate_1_s,
        viscosity_mpa_s=lab.points.viscosity_mpa_s,
        line=lab.points.line,
        source=lab.source,
        sources=lab.sources,
        oil=oils[0] if oils else None,
        density_kg_m3=float(np.median(densities)) if densities.size else None,
        notes=lab.notes,
    )
