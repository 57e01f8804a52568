"""The journal: what happened, and who did what."""

from waxwatch.monitor.records import BOOTS_OF_A_BOARD, Entry, Moment
from waxwatch.monitor.storage.database import Transaction


def add(db: Transaction, entry: Entry) -> None:
    db.insert("journal", [entry])


def move(db: Transaction, entry: Entry, to: Moment, exact: bool) -> None:
    db.run(
        "UPDATE journal SET at_ms = ?, boot = ?, seq = ?, exact = ? WHERE id = ?",
        *(to.at_ms, to.boot, to.seq, int(exact), entry.id),
    )


def changes_within(
    db: Transaction, node: str, after: tuple[int, int], through: tuple[int, int]
) -> list[Entry]:
    """The raises and clears between two places, each a `boot` and a `seq`, in that order."""
    return db.records(
        Entry,
        "FROM journal WHERE node = ? AND (boot, seq) > (?, ?) AND (boot, seq) <= (?, ?) "
        "ORDER BY boot, seq, id",
        *(node, *after, *through),
    )


def last_change_of_board(db: Transaction, node: str, name: str, boot: int) -> Entry | None:
    # Joining '' keeps SQLite to the index by sample.
    return db.record(
        Entry,
        "FROM journal WHERE node = ? AND boot BETWEEN ? AND ? AND alarm || '' = ? "
        "ORDER BY boot DESC, seq DESC, id DESC LIMIT 1",
        *(node, boot - BOOTS_OF_A_BOARD, boot + BOOTS_OF_A_BOARD, name),
    )


def last_pig_run_ms(db: Transaction, node: str) -> int | None:
    query = "SELECT MAX(at_ms) FROM journal WHERE node = ? AND alarm IS NULL AND event = 'pig_run'"
    at_ms: int | None = db.value(query, node)
    return at_ms


def oil_changes_ms(db: Transaction, node: str, since_ms: int) -> list[int]:
    return db.column(
        "SELECT at_ms FROM journal WHERE node = ? AND alarm IS NULL AND at_ms >= ? "
        "AND event IN ('new_batch', 'dose_changed')",
        *(node, since_ms),
    )


def page(db: Transaction, node: str | None, before: tuple[int, int], most: int) -> list[Entry]:
    """The newest first, from before a time and an id."""
    of_node, values = ("", ()) if node is None else ("AND node = ?", (node,))
    source = (
        f"FROM journal WHERE (at_ms, id) < (?, ?) {of_node} ORDER BY at_ms DESC, id DESC LIMIT ?"
    )
    return db.records(Entry, source, *before, *values, most)
