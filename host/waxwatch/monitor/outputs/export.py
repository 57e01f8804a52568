"""A node's stored samples, as CSV that is safe to open in a spreadsheet."""

import csv
import io
import itertools
from collections.abc import Iterator
from typing import Any

from waxwatch.monitor.clock import iso
from waxwatch.monitor.intake.ingest import SAMPLE_KEYS
from waxwatch.monitor.storage.database import Database
from waxwatch.monitor.web.views import sample_of

_PAGE = 5000


def samples(database: Database, node: str, start_ms: int, end_ms: int) -> Iterator[dict[str, Any]]:
    """In order of time. `time_utc` is the monitor's estimate where the node had no clock."""
    after = (start_ms, -1, -1)
    while True:
        with database.reading() as transaction:
            rows = transaction.rows(
                "SELECT * FROM samples WHERE node = ? AND (at_ms, boot, seq) > (?, ?, ?) AND "
                "at_ms <= ? "
                "ORDER BY at_ms, boot, seq LIMIT ?",
                *(node, *after, end_ms, _PAGE),
            )
        for row in rows:
            yield sample_of(row) | {"time_utc": iso(row["at_ms"]) if row["placed"] else None}
        if len(rows) < _PAGE:
            return
        after = (rows[-1]["at_ms"], rows[-1]["boot"], rows[-1]["seq"])


def as_csv(rows: Iterator[dict[str, Any]]) -> Iterator[str]:
    """No cell can be a formula: ingest admits only numbers, and names that start with a letter."""
    yield ",".join([*SAMPLE_KEYS, "time_utc"]) + "\r\n"
    while page := list(itertools.islice(rows, 500)):
        text = io.StringIO()
        csv.writer(text).writerows([map(_cell, row.values()) for row in page])
        yield text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return " ".join(value) if isinstance(value, list) else value
