"""A table's columns as numbers in base units, with a question wherever the file leaves a doubt."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from waxwatch import units
from waxwatch.errors import InputError
from waxwatch.lab.files import numbers
from waxwatch.lab.files.blocks import Block
from waxwatch.lab.files.columns import Column, Heading, known_unit
from waxwatch.lab.files.layout import Recogniser, option_for
from waxwatch.measurements import Array

COLDEST_K, _HOTTEST_C = 173, 230


def cells_of(block: Block, index: int) -> list[Any]:
    return [row[index] for row in block.rows]


def flag(column: Column) -> str:
    return column.name.replace(" ", "-")


class Values:
    """Reads the blocks of one sheet, which share a decimal mark."""

    def __init__(self, blocks: Iterable[Block], recogniser: Recogniser) -> None:
        self._recogniser = recogniser
        self._mend = recogniser.options.mend
        self._shown = {
            (id(block), index): numbers.marks_shown(cells_of(block, index))
            for block in blocks
            for index in block.numeric
        }
        self._in_sheet = {mark for marks, _ in self._shown.values() for mark in marks}

    def only(self, block: Block, column: Column) -> Heading | None:
        headings = block.layout.found.get(column, [])
        if len(headings) > 1:
            listed = " and ".join(f"{h.title!r} (column {h.index + 1})" for h in headings[:4])
            raise InputError(
                f"{block.sheet.place(block.line)}: {listed} could each be the {column.name}. "
                + self._mend(
                    f"Choose with --column {flag(column)}={headings[0].index + 1}.", "Rename one."
                )
            )
        return headings[0] if headings else None

    def read(self, block: Block, column: Column, heading: Heading) -> Array:
        """NaN where a cell holds no number."""
        cells = cells_of(block, heading.index)
        written, suffixes = numbers.parse(cells, self._mark(block, heading.index))
        assert column.kind is not None
        bare = np.isfinite(written)
        bare[list(suffixes)] = False
        with np.errstate(over="ignore"):
            values = written
            if bare.any():
                unit = self.unit(block, column, heading)
                values = written * unit.factor + unit.offset
                if column.kind is units.TEMPERATURE:
                    self._check_scale(block, column, heading, unit, np.where(bare, written, np.nan))
            own_units = {text: column.kind.unit(text) for text in set(suffixes.values())}
            for row, text in suffixes.items():
                own = own_units[text]
                values[row] = np.nan if own is None else written[row] * own.factor + own.offset
        return values

    def unit(self, block: Block, column: Column, heading: Heading) -> units.Unit:
        assert column.kind is not None
        text = option_for(self._recogniser.units, column) or heading.unit or column.default_unit
        if text and (unit := known_unit(column.kind, text)):
            return unit
        how = self._mend(f"with --unit {flag(column)}=UNIT", "in the heading")
        problem = (
            f"has the unit {text!r}, which is not one of {column.name}" if text else "has no unit"
        )
        raise InputError(
            f"{block.sheet.place(block.line)}: the column {heading.title or heading.index + 1!r} "
            f"{problem}. Give it {how}, one of: {column.kind.choices()}."
        )

    def _mark(self, block: Block, index: int) -> str:
        if (decimal := self._recogniser.options.decimal) is not None:
            return numbers.mark_named(decimal)
        cells = cells_of(block, index)
        proved, doubtful = self._shown.get((id(block), index)) or numbers.marks_shown(cells)
        if len(proved) == 2:
            raise InputError(
                f"{block.sheet.place(block.line)}: the column {block.layout.titles[index]!r} has "
                "both decimal points and decimal commas. Make them alike."
            )
        for marks in (proved, self._in_sheet):
            if len(marks) == 1:
                return next(iter(marks))
        if doubtful is None or (block.sheet.separator == "," and "," not in cells[doubtful]):
            return "."
        raise InputError(
            f"{block.sheet.place(block.lines[doubtful])}: {cells[doubtful].strip()!r} could have a "
            "decimal mark or a thousands separator. "
            + self._mend(
                "Say which decimal mark the file uses: --decimal point or --decimal comma.",
                "Remove it if it is a separator, or else add a zero to the number's end.",
            )
        )

    def _check_scale(
        self, block: Block, column: Column, heading: Heading, unit: units.Unit, written: Array
    ) -> None:
        if unit == units.Unit(1):
            odd, likely = (written > 0) & (written < COLDEST_K), "Celsius under a kelvin"
            if np.nanmax(written) <= 0:
                odd = written <= 0
        elif unit.factor == 1 and not option_for(self._recogniser.units, column):
            odd, likely = (
                (written > 0) & (np.nanmin(written) > _HOTTEST_C),
                "kelvins under a Celsius",
            )
        else:
            return
        if odd.any():
            row = int(odd.argmax())
            raise InputError(
                f"{block.sheet.place(block.lines[row])}: {written[row]:g} in the column "
                f"{heading.title!r} looks like {likely} heading. Mend the heading"
                + self._mend(", or say which it is: --unit temperature=C or =K.", ".")
            )
