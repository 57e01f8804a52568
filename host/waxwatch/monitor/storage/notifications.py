"""The notifications that wait for each target, and when it may next be sent one."""

from collections.abc import Iterable

from waxwatch.monitor.records import Notification
from waxwatch.monitor.storage.database import Transaction


def add(db: Transaction, targets: Iterable[str], text: str) -> None:
    rows = [(target, text) for target in targets]
    db.run_many("INSERT INTO notifications (target, text) VALUES (?, ?)", rows)


def any_waiting(db: Transaction, target: str) -> bool:
    return db.value("SELECT id FROM notifications WHERE target = ? LIMIT 1", target) is not None


def waiting(db: Transaction, target: str) -> list[Notification]:
    return db.records(Notification, "FROM notifications WHERE target = ? ORDER BY id", target)


def remove_through(db: Transaction, target: str, last: Notification) -> None:
    db.run("DELETE FROM notifications WHERE target = ? AND id <= ?", target, last.id)


def claim(db: Transaction, target: str, now_ms: int, until_ms: int) -> int | None:
    """How often in a row it has failed; None if it is not yet the target's turn."""
    db.run("INSERT INTO notifiers VALUES (?, 0, 0) ON CONFLICT DO NOTHING", target)
    update = "UPDATE notifiers SET next_ms = ? WHERE target = ? AND next_ms <= ?"
    if not db.run(update, until_ms, target, now_ms).rowcount:
        return None
    return int(db.value("SELECT failures FROM notifiers WHERE target = ?", target))


def release(db: Transaction, target: str, next_ms: int, failures: int) -> None:
    update = "UPDATE notifiers SET next_ms = ?, failures = ? WHERE target = ?"
    db.run(update, next_ms, failures, target)
