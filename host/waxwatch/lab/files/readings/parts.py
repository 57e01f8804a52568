"""Each table with what its file says of it, and the points that it gave."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from waxwatch.lab.experiments.kinds import ASIDE
from waxwatch.lab.files.points.points import Points
from waxwatch.lab.files.tables.preamble import Preamble, read_preamble, step_called
from waxwatch.lab.files.tables.search import Found
from waxwatch.lab.files.tables.table import Table
from waxwatch.lab.files.vocabulary.columns import SHEAR_RATE
from waxwatch.lab.files.vocabulary.conditions import condition_in, temperature_in


@dataclass
class TableSummary:
    place: str
    name: str | None
    rows: int = 0
    columns: list[str] = field(default_factory=list)
    temperature_k: float | None = None  # where it is not from a column
    temperature_from: str | None = None  # the name that it was inferred from


@dataclass
class Part:
    source: int
    table: Table
    neighbours: list[Table]  # all those of its sheet
    preamble: Preamble
    telling_name: str | None  # the name that gives its temperature
    summary: TableSummary
    curves: list[Points] = field(default_factory=list)  # several, of a wide table

    @property
    def is_aside(self) -> bool:
        return self.preamble.called in ASIDE


def parts_of(found: Found, source: int) -> list[Part]:
    """A sheet's name speaks only where none of its tables' names do, and likewise the file's."""
    stem = Path(found.source.file).stem
    parts = [part for tables in found.sheets for part in _of_sheet(tables, source, stem)]
    if temperature_in(stem) and not any(part.telling_name for part in parts):
        for part in parts:
            part.telling_name = stem
    return parts


def _of_sheet(tables: list[Table], source: int, stem: str) -> Iterator[Part]:
    preambles: list[Preamble] = []
    for table in tables:
        preambles.append(read_preamble(table.preamble, preambles[-1] if preambles else None))
    telling = [each.name if temperature_in(each.name or "") else None for each in preambles]
    sheet = tables[0].sheet.name
    if not any(telling) and sheet and temperature_in(sheet):
        telling = [sheet] * len(tables)
    with_rate = next((n for n in (sheet, stem) if n and condition_in(n, SHEAR_RATE)), None)
    for table, own, name in zip(tables, preambles, telling, strict=True):
        preamble = replace(
            own,
            name=own.name or sheet,
            called=table.called or own.called or step_called(sheet),
            rate_text=own.rate_text or with_rate,
        )
        yield Part(source, table, tables, preamble, name, TableSummary(table.place, preamble.name))
