"""What a header row, with the rows of units under it, says of the columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from waxwatch import units
from waxwatch.errors import InputError, suggest
from waxwatch.lab.files import columns as known
from waxwatch.lab.files.columns import Column, Heading, bare_unit, fold, tidy
from waxwatch.lab.files.numbers import is_number, split_cell
from waxwatch.lab.files.options import TableOptions
from waxwatch.lab.files.sheets import Row

_LONGEST_HEADING = 120
_MOST_COLUMNS = 2000
_KINDS = (
    units.TEMPERATURE,
    units.SHEAR_RATE,
    units.VISCOSITY,
    units.KINEMATIC_VISCOSITY,
    units.PRESSURE,
    units.DURATION,
    units.FLOW,
    units.LENGTH,
    units.FRACTION,
)


@dataclass
class Layout:
    titles: list[str]
    unit_cells: list[str]
    unit_rows: int = 0  # how many rows under the header belong to it
    found: dict[Column, list[Heading]] = field(default_factory=dict)  # the best, and its equals
    oscillation: list[int] = field(default_factory=list)


def option_key(name: str) -> str:
    return re.sub(r"[-_ ]+", " ", name.strip().lower()).removeprefix("shear ")


def option_for(given: dict[str, str], column: Column) -> str | None:
    return given.get(option_key(column.name))


def conditions(row: Row) -> list[int]:
    """The columns of a row that holds nothing but temperatures, or nothing but shear rates."""
    cells = {index: split_cell(cell) for index, cell in enumerate(row) if str(cell).strip()}
    for kind in (units.TEMPERATURE, units.SHEAR_RATE):
        if len(cells) >= 2 and all(parts and kind.unit(parts[1]) for parts in cells.values()):
            return list(cells)
    return []


class Recogniser:
    def __init__(self, columns: Sequence[Column], options: TableOptions) -> None:
        self.columns = columns
        self.options = options
        self.chosen = {option_key(key): str(value) for key, value in options.columns.items()}
        self.units = {option_key(key): value for key, value in options.units.items()}
        names = {option_key(column.name) for column in columns}
        for key in (*self.chosen, *self.units):
            if key not in names:
                listed = [column.name.replace(" ", "-") for column in columns]
                raise InputError(f"There is no quantity {key!r} here. {suggest(key, listed)}")
        if units.KINEMATIC_VISCOSITY.unit(self.units.get("viscosity", "")):
            self.units.setdefault("kinematic viscosity", self.units["viscosity"])

    def count(self, row: Row) -> int:
        found = self.layout(row, []).found
        return len(
            {
                heading.index
                for headings in found.values()
                for heading in headings
                if heading.rank[0] < 2
            }
        )

    def layout(self, row: Row, following: Sequence[Row]) -> Layout:
        titles = [tidy(cell)[:_LONGEST_HEADING] for cell in row[:_MOST_COLUMNS]]
        layout = Layout(titles, [""] * len(titles))
        for depth, below in enumerate(following, 1):
            if any(map(is_number, below)):
                break
            if depth == 1 and _span(layout, below):
                continue
            cells = [bare_unit(tidy(cell)[:_LONGEST_HEADING]) for cell in below[: len(titles)]]
            if any(cell and kind.unit(cell) for cell in cells for kind in _KINDS):
                layout.unit_cells[: len(cells)] = cells
                layout.unit_rows = depth
                break
        layout.oscillation = [
            i for i, title in enumerate(titles) if known.OSCILLATION.search(fold(title))
        ]
        for column in self.columns:
            if headings := self._headings(column, layout):
                layout.found[column] = headings
        self._settle_shared(layout)
        self._settle_kinematic(layout)
        self._keep_to_one_table(layout)
        return layout

    def _keep_to_one_table(self, layout: Layout) -> None:
        """Of tables side by side, with an empty column between, the viscosities' own counts."""
        table = list(accumulate(not title for title in layout.titles))
        kinds = (known.VISCOSITY, known.KINEMATIC)
        own = {table[heading.index] for kind in kinds for heading in layout.found.get(kind, [])}
        if len(own) == 1 and table[-1]:
            titles = [t if n in own else "" for t, n in zip(layout.titles, table, strict=True)]
            alone = Layout(titles, layout.unit_cells, oscillation=layout.oscillation)
            for column in layout.found.keys() & {known.TEMPERATURE, known.SHEAR_RATE}:
                if option_for(self.chosen, column) is None:
                    layout.found[column] = self._headings(column, alone) or layout.found[column]

    def _headings(self, column: Column, layout: Layout) -> list[Heading]:
        if (wanted := option_for(self.chosen, column)) is not None:
            return self._chosen(column, wanted, layout)
        given = option_for(self.units, column) or ""
        matches = [
            heading
            for index, title in enumerate(layout.titles)
            if title
            and index not in layout.oscillation
            and (heading := known.match(column, index, title, layout.unit_cells[index] or given))
        ]
        best = min((heading.rank for heading in matches), default=None)
        return [heading for heading in matches if heading.rank == best]

    def _chosen(self, column: Column, wanted: str, layout: Layout) -> list[Heading]:
        for index, title in enumerate(layout.titles):
            name, unit = re.split(r"(?=[(\[]| in | / |$)", title, maxsplit=1)
            if wanted == str(index + 1) or fold(tidy(wanted)) in (fold(title), fold(name).strip()):
                return [Heading(index, title, bare_unit(unit) or layout.unit_cells[index], (-1, 0))]
        return []

    def _settle_kinematic(self, layout: Layout) -> None:
        """Whatever its heading, a viscosity in cSt is kinematic."""
        for heading in layout.found.get(known.VISCOSITY, [])[:1]:
            if units.KINEMATIC_VISCOSITY.unit(self.units.get("viscosity", heading.unit)):
                headings = layout.found.pop(known.VISCOSITY)
                if heading.rank[0] < 0 or known.KINEMATIC not in layout.found:
                    layout.found[known.KINEMATIC] = headings

    @staticmethod
    def _settle_shared(layout: Layout) -> None:
        """`Viscosity` may be dynamic or kinematic: a cell goes to the column that it suits best."""
        taken: set[int] = set()
        for column, headings in sorted(layout.found.items(), key=lambda item: item[1][0].rank[0]):
            if free := [heading for heading in headings if heading.index not in taken]:
                layout.found[column] = free
                taken.update(heading.index for heading in free)
            else:
                del layout.found[column]


def _span(layout: Layout, below: Row) -> bool:
    """Carry a merged heading, such as `Viscosity (cP)`, down onto the conditions under it."""
    under = conditions(below[:_MOST_COLUMNS])
    if not under or not 0 < under[0] < len(layout.titles):
        return False
    merged = layout.titles[under[0]]
    if not merged or set(layout.titles[under[0] : under[-1] + 1]) - {merged, ""}:
        return False
    for cells in (layout.titles, layout.unit_cells):
        cells += [""] * (under[-1] + 1 - len(cells))
    for index in under:
        layout.titles[index] = f"{merged} at {tidy(below[index])}"
    layout.unit_rows = 1
    return True
