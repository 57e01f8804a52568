"""A table of named columns: a replay trace, a capillary run, a composition, a wax curve."""

from collections.abc import Sequence

import numpy as np

from waxwatch.errors import InputError
from waxwatch.files import StrPath
from waxwatch.lab.files.columns import Column
from waxwatch.lab.files.layout import Layout, Recogniser
from waxwatch.lab.files.options import TableOptions
from waxwatch.lab.files.scan import collector_paused, scan
from waxwatch.lab.files.sheets import Row
from waxwatch.lab.files.values import Values, cells_of
from waxwatch.measurements import Array

_NO_VALUE = ("", "-", "nan", "na", "n/a", "#n/a", "null", "none")


class Table:
    """All the tables of a file that have the columns, one after another."""

    def __init__(
        self,
        path: StrPath,
        required: Sequence[Column],
        optional: Sequence[Column],
        options: TableOptions,
    ) -> None:
        recogniser = Recogniser([*required, *optional], options)

        def accept(layout: Layout, preamble: list[Row]) -> list[int]:
            if not all(column in layout.found for column in required):
                return []
            return [h.index for c, headings in layout.found.items() if c.kind for h in headings]

        needs = " and ".join(column.name for column in required)
        scanned = scan(
            path,
            recogniser,
            accept,
            needs,
            " Head the columns with those names, each with its unit.",
        )
        for skipped in scanned.skipped:
            if "header" in skipped.reason:  # a row of numbers that would be lost
                raise InputError(f"{path}, line {skipped.line}: {skipped.reason}.")
        self._parts = [
            (block, values)
            for blocks in scanned.sheets
            for values in [Values(blocks, recogniser)]
            for block in blocks
        ]
        self._path = path
        self.lines = np.concatenate([block.lines for block, _ in self._parts])

    def has(self, column: Column) -> bool:
        return all(column in block.layout.found for block, _ in self._parts)

    def text(self, column: Column) -> list[str]:
        return [
            str(cell).strip()
            for block, _ in self._parts
            for cell in cells_of(block, block.layout.found[column][0].index)
        ]

    def numbers(self, column: Column) -> Array:
        """NaN for an empty cell, or for a column that is absent. Repeats are averaged."""
        parts = []
        for block, values in self._parts:
            if not column.repeats:
                values.only(block, column)
            repeats = []
            for heading in block.layout.found.get(column, []):
                repeats.append(values.read(block, column, heading))
                for row in np.flatnonzero(~np.isfinite(repeats[-1])):
                    cell = str(block.rows[row][heading.index]).strip()
                    if cell.lower() not in _NO_VALUE:
                        place = block.sheet.place(block.lines[row])
                        raise InputError(f"{place}: the {column.name} {cell!r} is not a number.")
            parts.append(np.mean(repeats, axis=0) if repeats else np.full(len(block.rows), np.nan))
        return np.concatenate(parts)

    def complete(self, column: Column) -> Array:
        values = self.numbers(column)
        if np.isnan(values).any():
            line = self.lines[np.isnan(values)][0]
            raise InputError(f"{self._path}, line {line}: the {column.name} is missing.")
        return values


def read_table(
    path: StrPath,
    required: Sequence[Column],
    optional: Sequence[Column] = (),
    options: TableOptions | None = None,
) -> Table:
    with collector_paused():
        return Table(path, required, optional, options or TableOptions(offered=False))
