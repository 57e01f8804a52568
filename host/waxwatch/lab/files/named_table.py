"""A table of named columns: a replay trace, a capillary run, a composition, a wax curve."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from waxwatch.errors import InputError
from waxwatch.files import StrPath
from waxwatch.lab.files.headers.header import Header
from waxwatch.lab.files.options import Answers, TableOptions
from waxwatch.lab.files.questions import Questions
from waxwatch.lab.files.sheets import Row
from waxwatch.lab.files.tables.search import Sought, check_chosen, collector_paused, find_tables
from waxwatch.lab.files.tables.table import Table
from waxwatch.lab.files.values import ValueReader
from waxwatch.lab.files.vocabulary.columns import Column
from waxwatch.measurements import Array

_NO_VALUE = ("", "-", "nan", "na", "n/a", "#n/a", "null", "none")


class NamedTable:
    """All the tables of a file that have the columns, one after another."""

    def __init__(
        self,
        path: StrPath,
        required: Sequence[Column],
        optional: Sequence[Column],
        options: TableOptions,
    ) -> None:
        answers, questions = Answers([*required, *optional], options), Questions(options.offered)

        def accept(header: Header, preamble: list[Row], below: list[Row]) -> list[int]:
            if not all(column in header.found for column in required):
                return []
            return [h.index for c, headings in header.found.items() if c.kind for h in headings]

        needs = " and ".join(column.name for column in required)
        advice = "Head the columns with those names, each with its unit."
        found = find_tables(path, answers, Sought(needs, accept, lambda header: advice))
        for skipped in found.skipped:
            if "header" in skipped.reason:  # a row of numbers that would be lost
                raise InputError(f"{path}, line {skipped.line}: {skipped.reason}.")
        self._path = path
        self._tables = [table for tables in found.sheets for table in tables]
        check_chosen(self._tables, answers)
        self.lines = np.concatenate([table.lines for table in self._tables])
        readers = [ValueReader(tables, answers, questions) for tables in found.sheets]
        self._numbers = {
            column: [
                _numbers(table, column, reader)
                for tables, reader in zip(found.sheets, readers, strict=True)
                for table in tables
            ]
            for column in answers.columns
            if column.kind
        }
        questions.settle()

    def has(self, column: Column) -> bool:
        return all(column in table.header.found for table in self._tables)

    def text(self, column: Column) -> list[str]:
        return [
            str(cell).strip()
            for table in self._tables
            for cell in table.cells(table.header.found[column][0].index)
        ]

    def numbers(self, column: Column) -> Array:
        """NaN for an empty cell, or for a column that is absent. Repeats are averaged."""
        return np.concatenate(self._numbers[column])

    def complete(self, column: Column) -> Array:
        values = self.numbers(column)
        self.refuse(np.isnan(values), f"the {column.name} is missing")
        return values

    def refuse(self, wrong: NDArray[np.bool_], problem: str) -> None:
        """If any row is wrong, with the first one's line."""
        if wrong.any():
            raise InputError(f"{self._path}, line {self.lines[wrong][0]}: {problem}.")


def _numbers(table: Table, column: Column, reader: ValueReader) -> Array:
    if not column.repeats:
        reader.only(table, column)
    repeats = []
    for heading in table.header.found.get(column, []):
        values = reader.read(table, column, heading)
        repeats.append(values.numbers)
        for row in np.flatnonzero(~np.isfinite(values.numbers)).tolist() if values.sure else []:
            cell = str(table.rows[row][heading.index]).strip()
            if cell.lower() not in _NO_VALUE:
                fault = values.faults.get(row, f"the {column.name} {cell!r} is not a number")
                reader.questions.ask(f"{table.sheet.place(table.lines[row])}: {fault}.")
                break
    return np.mean(repeats, axis=0) if repeats else np.full(len(table.rows), np.nan)


def read_table(
    path: StrPath,
    required: Sequence[Column],
    optional: Sequence[Column] = (),
    options: TableOptions | None = None,
) -> NamedTable:
    with collector_paused():
        return NamedTable(path, required, optional, options or TableOptions(offered=False))
