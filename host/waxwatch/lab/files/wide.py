"""The wide layout: a column of viscosities for each temperature, or for each shear rate."""

import re
from dataclasses import dataclass

from waxwatch import units
from waxwatch.lab.files import columns as known
from waxwatch.lab.files.columns import Column, Heading, fold, tidy
from waxwatch.lab.files.layout import Layout
from waxwatch.lab.files.names import TEMPERATURE_IN_TEXT, quantity_of
from waxwatch.lab.files.numbers import is_number
from waxwatch.lab.files.sheets import Row, filled

_AT = {
    known.TEMPERATURE: TEMPERATURE_IN_TEXT,
    known.SHEAR_RATE: re.compile(
        r"(?!(?<=[(\[])1/s)(?:(?P<minus>(?<![^\W_])-)|-|(?<![\d.,]))(?P<number>\d+(?:[.,]\d+)?)"
        r"[ _]?(?P<unit>(?<=[ _])1[/_]s|/s|s\^?-1|s⁻¹)(?:ec)?",
        re.I,
    ),
}
_FILLER = re.compile(
    r"\b(?:(?:dynamic|kinematic|apparent|shear) )?(?:visco\w*|visk\w*|visc|eta|mu|kv|[ημν])\b|"
    r"\b(?:at|bei|a|in|t|temp\w*|shear rate|rate|[γɣ])\b|[@=,:;()\[\]]"
)
_BRACKETED = re.compile(r"[(\[]([^)\]]+)[)\]]|(?:\bin|,|/) ([^\s,;]+(?: s\b)?)")


@dataclass(frozen=True)
class Spread:
    """One column of viscosities. `at` has the number and the unit, if any, from its heading."""

    heading: Heading
    at: dict[Column, tuple[str, str]]


def spreads(layout: Layout, preamble: list[Row]) -> list[Spread]:
    axes = [column for column in _AT if column in layout.found]
    used = {h.index for column in (*axes, known.OIL) for h in layout.found.get(column, [])}
    above = [tidy(cell) for row in preamble[-4:] for cell in filled(row)]
    context = above + [layout.titles[index] for index in used]
    result = []
    for index, title in enumerate(layout.titles):
        if index not in used and (spread := _spread(index, title, layout, axes, context)):
            result.append(spread)
    named = any(fold(s.heading.title).startswith(("vis", "kin", "dyn")) for s in result)
    return result if (used and len(result) >= 2) or named else []


def own_axis(spread: Spread, wide: list[Spread], axes: list[Heading]) -> Heading | None:
    """Where curves stand side by side, each after its own axis: the one before this curve."""
    before = [[axis for axis in axes if axis.index < other.heading.index] for other in wide]
    if {len(found) for found in before} != set(range(1, len(axes) + 1)):
        return None
    return before[wide.index(spread)][-1]


def _spread(
    index: int, title: str, layout: Layout, axes: list[Column], context: list[str]
) -> Spread | None:
    at, rest = {}, title
    if is_number(title) and len(axes) == 1:
        (other,) = set(_AT) - set(axes)
        at[other], rest = (title, _unit_in(context, other)), ""
    for column, pattern in _AT.items():
        if column not in axes and (found := pattern.search(rest)):
            at[column] = quantity_of(found)
            rest = rest[: found.start()] + " " + rest[found.end() :]
    rest = rest.replace("_", " ")
    for word in reversed(list(_FILLER.finditer(fold(rest)))):
        rest = f"{rest[: word.start()]} {rest[word.end() :]}"
    unit = rest.strip() or layout.unit_cells[index]
    if not at or (unit and not _is_viscosity(unit) and not fold(title).startswith("vis")):
        return None
    unit = unit or _unit_in(context, known.VISCOSITY) or _unit_in(context, known.KINEMATIC)
    return Spread(Heading(index, title, unit, (0, 0)), at)


def _is_viscosity(unit: str) -> bool:
    return bool(units.VISCOSITY.unit(unit) or units.KINEMATIC_VISCOSITY.unit(unit))


def _unit_in(texts: list[str], column: Column) -> str:
    """The one unit of this kind that the titles name, as in `Viscosity (cP)`; or nothing."""
    assert column.kind is not None
    written = (a or b for text in texts for a, b in _BRACKETED.findall(text))
    found = {column.kind.unit(unit): unit for unit in written if column.kind.unit(unit)}
    return next(iter(found.values())) if len(found) == 1 else ""
