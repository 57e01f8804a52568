"""`waxwatch read`, and the reading that `fit` shares with it."""

import math
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Any

import msgspec

from waxwatch.cli.output import say, working
from waxwatch.lab.files.options import TableOptions
from waxwatch.lab.files.reading import Lab, read_lab
from waxwatch.lab.files.selection import Selection, measurements_of, selected
from waxwatch.lab.report.columns import table
from waxwatch.measurements import Measurements
from waxwatch.units import ZERO_C_K

_MOST_SHOWN = 400


class _Row(msgspec.Struct, gc=False):
    oil: str | None
    temperature_k: float  # NaN is written as null
    shear_rate_1_s: float
    viscosity_mpa_s: float
    file: str
    line: int


def table_options(arguments: Namespace) -> TableOptions:
    return TableOptions(
        units=dict(arguments.unit),
        columns=dict(arguments.column),
        decimal=arguments.decimal,
        encoding=arguments.encoding,
    )


def _read(arguments: Namespace) -> Lab:
    lab = read_lab(
        arguments.files,
        table_options(arguments),
        arguments.temperature,
        arguments.density,
        arguments.test,
    )
    return selected(
        lab, Selection(**{f.name: getattr(arguments, f.name) for f in fields(Selection)})
    )


def measurements(arguments: Namespace) -> Measurements:
    return measurements_of(_read(arguments))


def run(arguments: Namespace) -> None:
    with working("Reading"):
        lab = _read(arguments)
    if arguments.json:
        document: dict[str, Any] = {
            "rows": list(_rows(lab)),
            "skipped": lab.skipped,
            "tables": [asdict(summary) for summary in lab.tables],
            "notes": lab.notes,
        }
        print(msgspec.json.encode(document).decode())
        return
    for summary in lab.tables:
        if summary.columns:
            name = f" {summary.name!r}," if summary.name else ""
            say(f"{summary.place}:{name} {summary.rows} rows; {', '.join(summary.columns[:6])}")
    lines = [
        (
            str(row.line),
            row.oil or "",
            _shown(row.temperature_k - ZERO_C_K),
            _shown(row.shear_rate_1_s),
            _shown(row.viscosity_mpa_s),
        )
        for row in _rows(lab, _MOST_SHOWN)
    ]
    say("\n" + table([("Line", "Oil", "T (C)", "Rate (1/s)", "Viscosity (mPa.s)"), *lines]))
    total = len(lab.source)
    say(f"{total} measurements" + ", of which --json shows all" * (total > _MOST_SHOWN) + ".")
    for row in lab.skipped[:_MOST_SHOWN]:
        sheet = f" ({row.sheet})" if row.sheet else ""
        say(f"Skipped {row.file}{sheet} line {row.line}: {row.reason}.")
    if len(lab.skipped) > _MOST_SHOWN:
        say(f"{len(lab.skipped) - _MOST_SHOWN} more were skipped; --json lists them.")
    for note in lab.notes:
        say(f"Note: {note}")


def _rows(lab: Lab, most: int | None = None) -> Iterator[_Row]:
    points, names = lab.points, [source.file for source in lab.sources]
    columns = (
        points.oil,
        points.temperature_k.round(9),
        points.shear_rate_1_s,
        points.viscosity_mpa_s,
    )
    files = [names[index] for index in lab.source[:most].tolist()]
    return map(
        _Row, *(column[:most].tolist() for column in columns), files, points.line[:most].tolist()
    )


def _shown(value: float) -> str:
    return "-" if math.isnan(value) else f"{round(value, 9):.6g}"
