"""A node's stored samples, and the journal, as CSV that is safe to open in a spreadsheet."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import Any

from waxwatch.monitor.clock import iso
from waxwatch.monitor.records import SAMPLE_KEYS, VISCOMETER_KEYS, Moment, Sample, Sought
from waxwatch.monitor.storage import journal
from waxwatch.monitor.storage import samples as stored
from waxwatch.monitor.storage.database import Database

_PAGE = 5000
# A spreadsheet finds a column by its place, so each release's go after those of the one before.
_COLUMNS = (*(k for k in SAMPLE_KEYS if k not in VISCOMETER_KEYS), "time_utc", *VISCOMETER_KEYS)


def samples(database: Database, node: str, start_ms: int, end_ms: int) -> Iterator[dict[str, Any]]:
    """In order of time. `time_utc` is the monitor's estimate where the node had no clock."""
    after = Moment(start_ms, -1, -1)
    while True:
        with database.reading() as transaction:
            page = stored.after(transaction, node, after, end_ms, _PAGE)
        for sample in page:
            yield keys_of(sample) | {"time_utc": iso(sample.at_ms) if sample.placed else None}
        if len(page) < _PAGE:
            return
        after = Moment(sample.at_ms, sample.telemetry.boot, sample.telemetry.seq)


def keys_of(sample: Sample) -> dict[str, Any]:
    """As the node published them."""
    return {key: getattr(sample.telemetry, key) for key in SAMPLE_KEYS}


def as_csv(rows: Iterator[dict[str, Any]]) -> Iterator[str]:
    """No cell can be a formula: ingest admits only numbers, and names that start with a letter."""
    yield ",".join(_COLUMNS) + "\r\n"
    while page := list(itertools.islice(rows, 500)):
        text = io.StringIO()
        csv.writer(text).writerows([[_cell(row[key]) for key in _COLUMNS] for row in page])
        yield text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return " ".join(value) if isinstance(value, tuple) else value


def journal_as_csv(database: Database, sought: Sought, before: tuple[int, int]) -> Iterator[str]:
    """The newest first. The mark at its start tells a spreadsheet that it is UTF-8."""
    yield "\ufefftime_utc,recorded_utc,node,alarm,priority,event,who,note,exact,suppressed\r\n"
    while True:
        with database.reading() as transaction:
            page = journal.page(transaction, sought, before, _PAGE)
        text = io.StringIO()
        csv.writer(text).writerows(
            [
                *(iso(entry.at_ms), iso(entry.recorded_ms)),
                *map(
                    _inert,
                    (entry.node, entry.alarm, entry.priority, entry.event, entry.who, entry.note),
                ),
                *map(_cell, (entry.exact, entry.suppressed)),
            ]
            for entry in page
        )
        yield text.getvalue()
        if len(page) < _PAGE:
            return
        before = page[-1].at_ms, page[-1].id


def _inert(text: str | None) -> str | None:
    """An apostrophe before what a spreadsheet could take for a formula, with any separator."""
    return text and re.sub(r"(^|[;\t\n])(?=\s*[-=+@＝＋－＠])", r"\1'", text)
