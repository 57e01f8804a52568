"""Lab files to measurements."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path

import numpy as np

from waxwatch import units
from waxwatch.errors import InputError, suggest
from waxwatch.files import StrPath
from waxwatch.lab.files import columns as known
from waxwatch.lab.files.blocks import Block, Skipped
from waxwatch.lab.files.layout import Layout, Recogniser
from waxwatch.lab.files.names import table_name, temperature_in
from waxwatch.lab.files.options import TableOptions
from waxwatch.lab.files.points import BlockReader, Points
from waxwatch.lab.files.scan import Scanned, collector_paused, scan
from waxwatch.lab.files.sheets import Row
from waxwatch.lab.files.unread import ask_if_unread, unread_notes
from waxwatch.lab.files.values import COLDEST_K, Values
from waxwatch.lab.files.wide import spreads
from waxwatch.measurements import Array, Source

_COLUMNS = (
    known.TEMPERATURE,
    known.SHEAR_RATE,
    known.VISCOSITY,
    known.KINEMATIC,
    known.STRESS,
    known.DENSITY,
    known.OIL,
)
_HINT = ' Name its columns, by heading or number: --column viscosity="MY HEADING", or viscosity=3.'


@dataclass
class TableSummary:
    place: str
    name: str | None
    rows: int
    columns: list[str]
    temperature_k: float | None = None  # where it is not from a column
    temperature_from: str | None = None  # the name that it was inferred from


@dataclass
class Lab:
    points: Points
    source: Array  # of each point, an index into `sources`
    sources: list[Source]
    tables: list[TableSummary]
    skipped: list[Skipped]
    notes: list[str] = field(default_factory=list)


def read_lab(
    files: Sequence[StrPath],
    options: TableOptions,
    temperature: str | None = None,
    density: str | None = None,
    test: str | None = None,
) -> Lab:
    """Every point of every table. One with no temperature has NaN there."""
    if not files:
        raise InputError("Name at least one file to read.")
    recogniser = Recogniser(_COLUMNS, options)
    density_kg_m3 = None if density is None else units.parse_density(density)
    sources: list[Source] = []
    tables, skipped, notes, names = [], [], [], []
    parts: list[tuple[int, TableSummary, Points]] = []
    with collector_paused():
        for path in files:
            scanned = scan(path, recogniser, _accept, "viscosities", _HINT)
            if any(source.sha256 == scanned.source.sha256 for source in sources):
                raise InputError(f"{path} is the same as a file before it, and would count twice.")
            skipped += scanned.skipped
            for block, values, name, inferred in _named_blocks(scanned, recogniser):
                names.append(name or block.sheet.file)
                if test is not None and not any(
                    test.lower() in (text or "").lower() for text in (name, block.sheet.name)
                ):
                    continue
                reader = BlockReader(block, values, density_kg_m3)
                read = reader.read(name)
                rows = sum(len(points.line) for points in read)
                table = TableSummary(block.sheet.place(block.line), name, rows, reader.columns)
                has_rates = any(np.isfinite(points.shear_rate_1_s).any() for points in read)
                if rows and not has_rates:
                    ask_if_unread(block, known.SHEAR_RATE, recogniser)
                if any(np.isnan(points.temperature_k).any() for points in read) and inferred:
                    if temperature is None:
                        ask_if_unread(block, known.TEMPERATURE, recogniser)
                    table.temperature_k = temperature_in(inferred)
                    table.temperature_from = inferred
                tables.append(table)
                parts += [(len(sources), table, points) for points in read]
                skipped += reader.skipped
                notes += reader.notes + (unread_notes(block, has_rates) if rows else [])
            sources.append(scanned.source)
    if not tables:
        raise InputError(f"No test or sheet has {test!r} in its name. {suggest(test or '', names)}")
    if not any(table.rows for table in tables):
        first = f" Line {skipped[0].line} was skipped: {skipped[0].reason}." if skipped else ""
        raise InputError(f"{', '.join(map(str, files))} holds no usable measurement.{first}")
    notes += _fill_temperatures(parts, temperature)
    return Lab(
        points=Points(
            *(np.concatenate([getattr(p, f.name) for *_, p in parts]) for f in fields(Points))
        ),
        source=np.concatenate([np.full(len(points.line), index) for index, _, points in parts]),
        sources=sources,
        tables=tables,
        skipped=sorted(skipped, key=lambda row: (row.file, row.sheet or "", row.line)),
        notes=notes,
    )


def _accept(layout: Layout, preamble: list[Row]) -> list[int]:
    found = layout.found
    axes = [c for c in (known.TEMPERATURE, known.SHEAR_RATE) if c in found]
    own = [c for c in (known.VISCOSITY, known.KINEMATIC) if c in found]
    indices = [found[column][0].index for column in axes]
    if wide := spreads(layout, preamble):
        return indices + [spread.heading.index for spread in wide]
    if known.SHEAR_RATE in found and known.STRESS in found:
        own.append(known.STRESS)
    if own and (axes or found[own[0]][0].rank[0] <= 0) and not any(map(_is_setting, layout.titles)):
        return indices + [found[column][0].index for column in own]
    if len(layout.oscillation) >= 2 or (layout.oscillation and layout.unit_rows):
        return layout.oscillation[:2]
    return []


def _is_setting(title: str) -> bool:
    """A header has no plain numbers; `Viscosity (cP), 52` is a setting or a result."""
    try:
        return math.isfinite(float(title.replace(",", ".")))
    except ValueError:
        return False


def _named_blocks(
    scanned: Scanned, recogniser: Recogniser
) -> Iterator[tuple[Block, Values, str | None, str | None]]:
    """Each block with its name, and the name that gives its temperature.

    A sheet's name speaks only where none of its tables' names do, and likewise the file's.
    """
    named = []
    for blocks in scanned.sheets:
        names: list[str | None] = []
        for block in blocks:
            names.append(table_name(block.preamble, names[-1] if names else None))
        telling = [name if name and temperature_in(name) else None for name in names]
        sheet = blocks[0].sheet.name
        if not any(telling) and sheet and temperature_in(sheet):
            telling = [sheet] * len(blocks)
        values = Values(blocks, recogniser)
        named += [
            (b, values, n or sheet, t) for b, n, t in zip(blocks, names, telling, strict=True)
        ]
    stem = Path(scanned.source.file).stem
    by_file = not any(telling for *_, telling in named) and temperature_in(stem)
    for block, values, name, inferred in named:
        yield block, values, name, stem if by_file else inferred


def _fill_temperatures(
    parts: list[tuple[int, TableSummary, Points]], given: str | None
) -> list[str]:
    lacking = [
        (table, points) for _, table, points in parts if np.isnan(points.temperature_k).any()
    ]
    if given is not None:
        kelvin = units.TEMPERATURE.parse_positive(given)
        if kelvin < COLDEST_K:
            raise InputError(f"--temperature {given} looks like Celsius written as kelvins.")
        unknown = [table for table, _ in lacking if table.temperature_k is None]
        if not unknown and len({table.temperature_k for table, _ in lacking}) != 1:
            raise InputError(
                "Every table has a temperature already. To choose among them, use "
                "--min-temperature and --max-temperature."
            )
        for table in unknown or [table for table, _ in lacking]:
            table.temperature_k, table.temperature_from = kelvin, None
    notes = []
    for table, points in lacking:
        if table.temperature_k is None:
            notes.append(
                f"{table.place}: {table.name or 'the table'!r} has no temperature, so a fit leaves "
                "it out. Give one with --temperature, or name its column with --column."
            )
        else:
            points.temperature_k[:] = table.temperature_k
    inferred = {table.temperature_from: table.temperature_k for table, _ in lacking}
    if listed := [
        f"{units.celsius(k)} from {name!r}" for name, k in inferred.items() if name and k
    ]:
        notes.insert(0, f"Temperatures were inferred from names: {'; '.join(listed)}.")
    return list(dict.fromkeys(notes))
