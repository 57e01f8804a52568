"""Finding the tables in a sheet by what they hold, wherever they lie."""

import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from waxwatch.errors import InputError
from waxwatch.lab.files.columns import TEMPERATURE
from waxwatch.lab.files.layout import Layout, Recogniser, conditions
from waxwatch.lab.files.names import states_temperature
from waxwatch.lab.files.numbers import is_number, split_cell
from waxwatch.lab.files.sheets import SPACES, Row, Sheet, filled

_LOOKAHEAD = 3
_MOST_TEXT_ROWS = 50_000  # that are examined as headers, which is slow
_STARTS = frozenset("0123456789+-")
_SUMMARIES = {"total", "totals", "subtotal", "grand total", "sum", "summe", "count", "min", "max"}
_SUMMARIES |= {"minimum", "maximum", "mean", "average", "avg", "mittelwert", "moyenne", "median"}
_SUMMARIES |= {"std", "stdev", "sd"}
_NEW_TEST = re.compile(
    r"(?i)\[.*\]$|(test|versuch|messung|essai|data series|datenreihe|name)\b.*:$"
)


@dataclass(frozen=True)
class Skipped:
    file: str
    sheet: str | None
    line: int
    reason: str


@dataclass
class Block:
    sheet: Sheet
    line: int  # of the header
    layout: Layout
    numeric: list[int]  # the columns that hold the table's numbers
    preamble: list[Row]  # the text since the table before
    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


# Given a layout and the text above it: the columns of numbers if it heads a table, or else none.
Accept = Callable[[Layout, list[Row]], list[int]]


class Scanner:
    def __init__(self, sheet: Sheet, recogniser: Recogniser, accept: Accept) -> None:
        self._sheet, self._recogniser, self._accept = sheet, recogniser, accept
        self.blocks: list[Block] = []
        self.skipped: list[Skipped] = []
        self.closest: Layout | None = None  # of the rows that were not headers, for the error
        self._open: Block | None = None
        self._text: list[tuple[int, Row]] = []  # since the last row of numbers
        self._text_rows = 0
        self._ahead: deque[tuple[int, Row]] = deque()
        self._source = iter(sheet.rows)

    def scan(self) -> None:
        for line, row in self._rows():
            block = self._open
            if block is not None and not self._text and self._is_plain(block, row):
                block.rows.append(row)
                block.lines.append(line)
            elif cells := filled(row):
                self._examine(line, row, cells)
        self._skip_text()

    def _rows(self) -> Iterator[tuple[int, Row]]:
        for item in self._source:
            yield item
            while self._ahead:
                yield self._ahead.popleft()

    def _following(self) -> list[Row]:
        while len(self._ahead) < _LOOKAHEAD and (item := next(self._source, None)):
            self._ahead.append(item)
        return [row for _, row in self._ahead]

    @staticmethod
    def _is_plain(block: Block, row: Row) -> bool:
        """The quick test, which nearly every row of a large file passes."""
        if len(row) != len(block.layout.titles):
            return False
        for index in block.numeric:
            cell = row[index]
            if type(cell) is not float and not (
                type(cell) is str and cell[:1] in _STARTS and cell[-1].isdigit()
            ):
                return False
        return type(row[0]) is not str or row[0].lower() not in _SUMMARIES

    def _examine(self, line: int, row: Row, cells: list[str]) -> None:
        block = self._open
        numeric = [] if block is None else block.numeric
        numbers = sum(_holds_number(row, index) for index in numeric)
        whole = bool(numeric) and numbers == len(numeric)
        if not (whole and is_number(row[numeric[0]])) and self._header(line, row):
            return
        labelled = (
            cells[0].endswith(":")
            or cells[0].startswith("#")
            or (not whole and not is_number(cells[0]) and self._recogniser.count(cells[:1]) > 0)
            or (block is not None and _is_subheading(block, row, whole))
        )
        if block is not None and cells[0].lower().rstrip(":.") in _SUMMARIES:
            self._skip(line, "it is a summary, not a measurement")
        elif block is not None and numbers and not labelled and (whole or not self._is_interlude()):
            self._add(block, line, row)
        elif block is None and self.blocks and sum(map(is_number, row)) >= 2 and not labelled:
            self._skip(line, "it is not under a header that was understood")
        else:
            self._text.append((line, row))
            if block is not None and _ends_table(block, row, cells):
                self._open = None

    def _is_interlude(self) -> bool:
        """Whether the text since the last numbers is an instrument's list of settings."""
        return any(filled(row)[0].endswith(":") for _, row in self._text[:3])

    def _header(self, line: int, row: Row) -> bool:
        if not any(isinstance(cell, str) and re.search(r"[^\W\d_eE]", cell) for cell in row):
            if self.blocks or not self._recogniser.chosen:
                return False
            return self._headless(line, row)
        if self._open is not None and not self._recogniser.count(row) and any(map(is_number, row)):
            return False
        self._text_rows += 1
        if self._text_rows > _MOST_TEXT_ROWS:
            raise InputError(
                f"{self._sheet.place(line)}: there are more than the limit of {_MOST_TEXT_ROWS:,} "
                "lines of text. Is this a table of measurements?"
            )
        layout = self._recogniser.layout(row, self._following())
        if self._start(line, layout):
            for _ in range(layout.unit_rows):
                self._ahead.popleft()
            return True
        if self.closest is None or (len(layout.found), len(filled(row))) > (
            len(self.closest.found),
            len(filled(self.closest.titles)),
        ):
            self.closest = layout
        return False

    def _headless(self, line: int, row: Row) -> bool:
        """A table with no header at all, whose columns the user has given by number."""
        if not self._start(line, self._recogniser.layout([""] * len(row), [])):
            return False
        self._add(self.blocks[-1], line, row)
        return True

    def _start(self, line: int, layout: Layout) -> bool:
        preamble = [row for _, row in self._text]
        if self._open is not None and not self._open.rows:  # what passed for a header was a title
            preamble = [*self._open.preamble, self._open.layout.titles, *preamble]
        if not (numeric := self._accept(layout, preamble)):
            return False
        self._open = Block(self._sheet, line, layout, numeric, preamble)
        self.blocks.append(self._open)
        self._text = []
        return True

    def _add(self, block: Block, line: int, row: Row) -> None:
        if any(
            (len(filled(text)) == 1 and re.search(r"\d", filled(text)[0]))
            or (TEMPERATURE not in block.layout.found and states_temperature(text))
            for _, text in self._text
        ):
            # A subtitle, perhaps a new temperature: the same columns go on as a new table.
            preamble = [text for _, text in self._text]
            self._open = block = Block(self._sheet, line, block.layout, block.numeric, preamble)
            self.blocks.append(block)
            self._text = []
        self._skip_text()
        width, separator = len(block.layout.titles), self._sheet.separator
        if separator == "," and any(map(is_number, row[width:])):
            raise InputError(
                f"{self._sheet.place(line)} has more numbers than the header has columns. If a "
                "number has a comma in it, put it in quotes, or separate with semicolons."
            )
        if separator == SPACES and len(row) != width:
            self._skip(line, "its cells do not line up with the header")
            return
        block.rows.append(row + [""] * (width - len(row)))
        block.lines.append(line)

    def _skip_text(self) -> None:
        if self._open is not None:
            for line, row in self._text:
                self._skip(line, f"it holds no measurement: {' '.join(filled(row))[:60]!r}")
        self._text = []

    def _skip(self, line: int, reason: str) -> None:
        self.skipped.append(Skipped(self._sheet.file, self._sheet.name, line, reason))


def _holds_number(row: Row, index: int) -> bool:
    if index >= len(row):
        return False
    parts = split_cell(row[index])
    return is_number(row[index]) or (parts is not None and not parts[1].startswith("/"))


def _is_subheading(block: Block, row: Row, whole: bool) -> bool:
    """Such as `30 C`, or `40 C, 50 C`: it has digits, yet tells of the rows below it."""
    if whole and len(filled(row)) > 1:
        return False
    return bool(conditions(row)) or (
        TEMPERATURE not in block.layout.found and states_temperature(row)
    )


def _ends_table(block: Block, row: Row, cells: list[str]) -> bool:
    """Another test begins; or a header or units that we do not know, which numbers will follow."""
    words = [str(row[index]).strip() for index in block.numeric if index < len(row)]
    headings = {word for word in words if re.search(r"[^\W\d_]", word)}
    return bool(_NEW_TEST.match(cells[0])) or len(headings) >= max(2, len(block.numeric) - 1)
