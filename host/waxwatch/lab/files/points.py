"""From one table to its measurements, and the reason for each row that gives none."""

import re
from dataclasses import dataclass

import numpy as np

from waxwatch import units
from waxwatch.errors import InputError
from waxwatch.lab.files import columns as known
from waxwatch.lab.files import numbers
from waxwatch.lab.files.blocks import Block, Skipped
from waxwatch.lab.files.columns import Column, Heading
from waxwatch.lab.files.values import Values, cells_of
from waxwatch.lab.files.wide import Spread, own_axis, spreads
from waxwatch.measurements import Array

_AGREEMENT = 0.05


@dataclass
class Points:
    """A temperature, shear rate or density of NaN is one that the table does not give."""

    temperature_k: Array
    shear_rate_1_s: Array
    viscosity_mpa_s: Array
    density_kg_m3: Array
    oil: Array
    line: Array


class BlockReader:
    def __init__(self, block: Block, values: Values, density_kg_m3: float | None) -> None:
        self._block, self._values, self._given_density = block, values, density_kg_m3
        self.skipped: list[Skipped] = []
        self.notes: list[str] = []
        self.columns: list[str] = []  # what was read from where, in words
        self._faults: dict[int, str] = {}
        self._parsed: dict[
            tuple[Column, Heading], Array
        ] = {}  # a wide table's curves share an axis

    def read(self, name: str | None) -> list[Points]:
        block = self._block
        wide = spreads(block.layout, block.preamble)
        for index in block.layout.oscillation:
            cells = cells_of(block, index)
            values = np.fmax(*(np.abs(numbers.parse(cells, mark)[0]) for mark in ".,"))
            for row in np.flatnonzero(values > 0).tolist():
                self._faults[row] = "left out: oscillation, not steady shear"
        steady = wide or {known.VISCOSITY, known.KINEMATIC} & block.layout.found.keys()
        if block.layout.oscillation and (not steady or len(self._faults) == len(block.rows)):
            step = f"the oscillation step {name!r}" if name else "an oscillation step"
            size = f"{len(block.rows)} rows"
            self._skip(
                block.line, f"left out: {step} ({size}); complex viscosity is not steady shear"
            )
            return []
        density, oil = self._density(), self._oil()
        if not wide:
            temperature, rate = self._axis(known.TEMPERATURE), self._rate(oil)
            viscosity = self._viscosity(rate, density)
            return [self._points(temperature, rate, viscosity, density, oil)]
        shared, result = self._faults, []
        for spread in wide:
            self._faults = dict(shared)
            at_temperature = self._at(spread, known.TEMPERATURE, wide)
            at_rate = self._at(spread, known.SHEAR_RATE, wide)
            kinematic = units.KINEMATIC_VISCOSITY.unit(spread.heading.unit) is not None
            viscosity = self._positive(
                known.KINEMATIC if kinematic else known.VISCOSITY, spread.heading
            )
            viscosity = self._dynamic(viscosity, density) if kinematic else viscosity
            result.append(self._points(at_temperature, at_rate, viscosity, density, oil))
        return result

    def _points(self, *columns: Array) -> Points:
        kept = np.ones(len(self._block.rows), bool)
        for row, reason in self._faults.items():
            kept[row] = False
            self._skip(self._block.lines[row], reason)
        return Points(*(column[kept] for column in (*columns, np.array(self._block.lines))))

    def _skip(self, line: int, reason: str) -> None:
        self.skipped.append(Skipped(self._block.sheet.file, self._block.sheet.name, line, reason))

    def _absent(self) -> Array:
        return np.full(len(self._block.rows), np.nan)

    def _positive(self, column: Column, heading: Heading | None = None) -> Array:
        """The column, with a fault on each row where it is not a number above zero."""
        heading = heading or self._values.only(self._block, column)
        if heading is None:
            return self._absent()
        if (column, heading) not in self._parsed:
            self._parsed[column, heading] = self._values.read(self._block, column, heading)
        values = self._parsed[column, heading]
        source = f"{column.name} from {heading.title or heading.index + 1!r}"
        self.columns += [source] * (source not in self.columns)
        for row in np.flatnonzero(~(np.isfinite(values) & (values > 0))).tolist():
            cell = str(self._block.rows[row][heading.index]).strip()
            if not cell:
                fault = "is empty"
            elif np.isfinite(values[row]):
                fault = f"{cell} is {'negative' if values[row] else 'zero'}"
                fault += " in kelvins" * (column is known.TEMPERATURE)
            else:
                fault = f"{cell[:30]!r} is not a finite number"
            self._faults.setdefault(row, f"the {column.name} {fault}")
        return values

    def _axis(self, column: Column, heading: Heading | None = None) -> Array:
        """A viscometer with no probe leaves dashes, and zeros where its spindle has no rate."""
        heading = heading or self._values.only(self._block, column)
        digit = re.compile("[1-9]" if column is known.SHEAR_RATE else r"\d")
        if heading and not any(digit.search(str(row[heading.index])) for row in self._block.rows):
            self.notes.append(f"{self._block.sheet.place()}: {heading.title!r} holds no values.")
            return self._absent()
        return self._positive(column, heading)

    def _rate(self, oil: Array) -> Array:
        """An empty cell is skipped among an oil's other rates, but alone it means Newtonian."""
        before = set(self._faults)
        rate = self._axis(known.SHEAR_RATE)
        heading = self._values.only(self._block, known.SHEAR_RATE)
        if heading is not None and len(self._faults) > len(before):
            with_rates = set(oil[rate > 0].tolist())
            for row in self._faults.keys() - before:
                if (
                    not str(self._block.rows[row][heading.index]).strip()
                    and oil[row] not in with_rates
                ):
                    del self._faults[row]
        return rate

    def _density(self) -> Array:
        if self._given_density is not None:
            return np.full(len(self._block.rows), self._given_density)
        heading = next(iter(self._block.layout.found.get(known.DENSITY, [])), None)
        if heading is None or (
            heading.rank[0] > 0 and known.KINEMATIC not in self._block.layout.found
        ):
            return self._absent()
        density = self._values.read(self._block, known.DENSITY, heading)
        lightest, heaviest = units.LIQUID_KG_M3
        return np.where((density >= lightest) & (density <= heaviest), density, np.nan)

    def _oil(self) -> Array:
        block = self._block
        heading = next(iter(block.layout.found.get(known.OIL, [])), None)
        names = [] if heading is None else cells_of(block, heading.index)
        labels = {
            cell: f"{cell:.15g}" if type(cell) is float else " ".join(str(cell).split())
            for cell in set(names)
        }
        if heading is None or (
            heading.rank[1] > 0
            and len(labels) == len(names)
            and all(map(numbers.is_number, labels))
        ):  # a `sample` column that only counts the rows
            return np.full(len(block.rows), None)
        oil = np.array([labels[cell] or None for cell in names], dtype=object)
        if "" in labels.values() and len(labels) > 1:  # as merged cells leave it
            oil = oil[np.maximum.accumulate(np.where(oil.astype(bool), np.arange(len(oil)), 0))]
            self.notes.append(f"{block.sheet.place()}: rows with no oil's name take the one above.")
        return oil

    def _at(self, spread: Spread, column: Column, wide: list[Spread]) -> Array:
        if column not in spread.at:
            return self._axis(
                column, own_axis(spread, wide, self._block.layout.found.get(column, []))
            )
        number, unit = spread.at[column]
        heading = Heading(0, spread.heading.title, unit, (0, 0))
        cell = Block(
            self._block.sheet,
            self._block.line,
            self._block.layout,
            [],
            [],
            [[number]],
            [self._block.line],
        )
        value = self._values.read(cell, column, heading)[0]
        if not 0 < value < np.inf:
            for row in range(len(self._block.rows)):
                self._faults.setdefault(row, f"the {column.name} {number} is not above zero")
        return np.full(len(self._block.rows), value)

    def _viscosity(self, rate: Array, density: Array) -> Array:
        found = self._block.layout.found
        if known.VISCOSITY in found:
            viscosity = self._positive(known.VISCOSITY)
        elif known.KINEMATIC in found:
            viscosity = self._dynamic(self._positive(known.KINEMATIC), density)
        else:
            for row in np.flatnonzero(np.isnan(rate)).tolist():
                self._faults.setdefault(row, "the shear rate is empty")
            with np.errstate(all="ignore"):
                return self._finite(1000 * self._positive(known.STRESS) / rate)
        if known.STRESS in found and known.SHEAR_RATE in found:
            self._cross_check(rate, viscosity)
        return viscosity

    def _finite(self, viscosity: Array) -> Array:
        for row in np.flatnonzero(~(np.isfinite(viscosity) & (viscosity > 0))).tolist():
            self._faults.setdefault(row, "the viscosity is not a finite number")
        return viscosity

    def _dynamic(self, kinematic: Array, density: Array) -> Array:
        if np.isnan(density).all():
            raise InputError(
                f"{self._block.sheet.place(self._block.line)}: a kinematic viscosity needs a "
                "density "
                'of 400 to 3000 kg/m3. Add a column for it, or give --density "880 kg/m3".'
            )
        for row in np.flatnonzero(np.isnan(density)).tolist():
            self._faults.setdefault(row, "the density is missing, or is not a liquid's")
        return self._finite(kinematic * (density / 1000))

    def _cross_check(self, rate: Array, viscosity: Array) -> None:
        """Stress over rate must be the viscosity, to within how each was rounded."""
        block = self._block
        heading = block.layout.found[known.STRESS][0]
        stress = self._values.read(block, known.STRESS, heading)
        with np.errstate(all="ignore"):
            ratio = 1000 * stress / rate / viscosity
        judged = np.isfinite(ratio) & (stress != 0)
        judged[list(self._faults)] = False
        wrong = [
            row
            for row in np.flatnonzero(judged & (np.abs(ratio - 1) > _AGREEMENT)).tolist()
            if abs(ratio[row] - 1)
            > _AGREEMENT + sum(_rounding(block.rows[row][i]) for i in self._checked())
        ]
        if len(wrong) > judged.sum() / 2:
            raise InputError(
                f"{block.sheet.place(block.lines[wrong[0]])}: stress over shear rate is "
                f"{np.median(ratio[wrong]):.4g} times the viscosity, so a unit or a decimal mark "
                "is "
                "wrong. Correct it with --unit or --decimal, or give --column stress=none."
            )
        for row in wrong:
            self._faults[row] = f"stress over shear rate is {ratio[row]:.3g} times the viscosity"

    def _checked(self) -> list[int]:
        wanted = (known.STRESS, known.SHEAR_RATE, known.VISCOSITY)
        return [
            found[0].index for column, found in self._block.layout.found.items() if column in wanted
        ]


def _rounding(cell: object) -> float:
    """Half of the last digit, as a share of the number."""
    digits = "".join(filter(str.isdigit, str(cell).lower().split("e")[0]))[:18]
    return 0.5 / max(int(digits or 0) - 0.5, 0.5) if digits.isascii() else 0
