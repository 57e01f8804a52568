"""The journal: what happened, and who did what."""

from waxwatch.monitor.records import Entry, Moment
from waxwatch.monitor.storage.database import Transaction

_CHANGES = "FROM journal WHERE node = ? AND alarm = ? AND event IN ('raised', 'cleared')"
_NEWEST_FIRST = "ORDER BY at_ms DESC, id DESC"


def add(db: Transaction, entry: Entry) -> None:
    db.insert("journal", [entry])


def move(db: Transaction, entry: Entry, to: Moment, exact: bool) -> None:
    db.run(
        "UPDATE journal SET at_ms = ?, boot = ?, seq = ?, exact = ? WHERE id = ?",
        *(to.at_ms, to.boot, to.seq, int(exact), entry.id),
    )


def change_at(db: Transaction, node: str, name: str, event: str, at: Moment) -> Entry | None:
    """By `boot` and `seq`, or by its time where either side lacks those."""
    return db.record(
        Entry,
        f"{_CHANGES} AND event = ? AND (boot = ? AND seq = ? OR at_ms = ? AND "
        "(seq IS NULL OR CAST(? AS BIGINT) IS NULL))",
        *(node, name, event, at.boot, at.seq, at.at_ms, at.seq),
    )


def next_change(db: Transaction, node: str, name: str, from_ms: int) -> Entry | None:
    source = f"{_CHANGES} AND at_ms >= ? ORDER BY at_ms, id LIMIT 1"
    return db.record(Entry, source, node, name, from_ms)


def last_change(db: Transaction, node: str, name: str, until_ms: int = 2**62) -> Entry | None:
    source = f"{_CHANGES} AND at_ms <= ? {_NEWEST_FIRST} LIMIT 1"
    return db.record(Entry, source, node, name, until_ms)


def last_event(db: Transaction, node: str, name: str, event: str) -> Entry | None:
    source = f"{_CHANGES} AND event = ? {_NEWEST_FIRST} LIMIT 1"
    return db.record(Entry, source, node, name, event)


def last_pig_run_ms(db: Transaction, node: str) -> int | None:
    query = "SELECT MAX(at_ms) FROM journal WHERE node = ? AND alarm IS NULL AND event = 'pig_run'"
    at_ms: int | None = db.value(query, node)
    return at_ms


def page(db: Transaction, node: str | None, before_ms: int, most: int) -> list[Entry]:
    """The newest first."""
    of_node, values = ("", ()) if node is None else ("AND node = ?", (node,))
    source = f"FROM journal WHERE at_ms <= ? {of_node} {_NEWEST_FIRST} LIMIT ?"
    return db.records(Entry, source, before_ms, *values, most)
