"""A table's name, and the temperature that a name such as `Curve-LO70C` gives."""

import re

from waxwatch import units
from waxwatch.lab.files.columns import fold, tidy
from waxwatch.lab.files.sheets import Row, filled

# A hyphen is a minus sign only where it does not join two words.
TEMPERATURE_IN_TEXT = re.compile(
    r"(?:(?P<minus>(?<![^\W_])-|\N{MINUS SIGN}|minus[ _]?)|-|(?<![\d.,]))"
    r"(?P<number>\d{1,3}(?:[.,]\d+)?)[ _]?"
    r"(?P<unit>(?:(?:[°ºo]|deg[ _]?) ?)?[CFK℃])(?![a-z\d]|[/.]m)",
    re.I,
)
_RANGE = re.compile(
    r"(?<![^\W_])(?<![.-])\d+(?:[.,]\d+)?[ _]?(?:-|–|to|bis|\.{2,3}|…)[ _]?-?[\d.,]+[ _]?°?[CFK]"
)
_INTERVAL = re.compile("(?i)interval|abschnitt")
_NAME_KEY = re.compile(
    r"(test|test name|versuch|messung|essai|name|nom|step name|sample|sample name|probe|"
    r"echantillon|data series|datenreihe):?"
)
_TEMPERATURE_KEY = re.compile(r"(test |set |measuring |mess)?temp(erature?|\.)?\b|t ?=$")
_OTHER_TEMPERATURE = re.compile(r"\bwat\b|pour|cloud|densit|dichte|heat|flash|ambient|room|stor")


def quantity_of(match: re.Match[str]) -> tuple[str, str]:
    """The number, with its sign, and the unit."""
    return "-" * bool(match["minus"]) + match["number"], match["unit"]


def temperature_in(name: str) -> float | None:
    """In K; None unless there is exactly one."""
    if _RANGE.search(name) or _OTHER_TEMPERATURE.search(fold(name)):
        return None
    found = set()
    for number, unit in map(quantity_of, TEMPERATURE_IN_TEXT.finditer(name)):
        if unit not in "fk":  # in a name, `300k` is a count
            found.add(units.TEMPERATURE.parse(f"{number.replace(',', '.')} {unit}"))
    kelvin = found.pop() if len(found) == 1 else 0
    return kelvin if 200 < kelvin < 525 else None


def states_temperature(row: Row) -> bool:
    return temperature_in(table_name([row]) or "") is not None


def table_name(preamble: list[Row], before: str | None = None) -> str | None:
    """From the text above a table: its stated temperature, a test's name, or else a title.

    A test's further intervals have no name of their own, and take that of the table `before`.
    """
    stated, titles = [], []
    named: list[str] = []
    for row in preamble[-300:]:
        cells = [tidy(cell) for cell in filled(row)]
        key = fold(cells[0])
        if _TEMPERATURE_KEY.match(key) and len(cells) <= 3:
            unit = re.search(r"[(\[](.+)[)\]]", cells[0])
            stated.append(" ".join([*cells, unit[1]] if unit else cells))
        elif len(cells) >= 2 and _NAME_KEY.fullmatch(key):
            of_sample = key.startswith(("sample", "probe", "echant"))  # which many tests share
            named.insert(0 if of_sample else len(named), " ".join(cells[1:]))
        elif len(cells) == 1 and not re.fullmatch(r"\[.*\]|.*:|sep=?.?", cells[0]):
            titles.append(cells[0])
    candidates = [*stated[::-1], *named[::-1], *titles[:-4:-1]]
    for name in candidates:
        if temperature_in(name) is not None:
            return name
    if not preamble or any(_INTERVAL.match(filled(row)[0]) for row in preamble[-300:]):
        # Here a line that looks like a title is one of the interval's settings.
        return next(filter(None, [*named[-1:], before, *titles[-1:]]), None)
    just_above = titles[-1:] if len(filled(preamble[-1])) == 1 else []
    return next(iter(just_above + named[-1:] + titles[-1:]), None)
