"""Forgetting what is older than the site keeps, a little at a time, so that ingest goes on."""

from waxwatch.monitor.storage.database import Database
from waxwatch.site.monitor import MonitorSettings

_ROWS_AT_A_TIME = 20_000


def purge(database: Database, keep: MonitorSettings, now_ms: int) -> bool:
    """True when there is more to delete."""
    with database.reading() as transaction:
        nodes = [name for (name,) in transaction.run("SELECT name FROM nodes").fetchall()]
    left = _ROWS_AT_A_TIME
    with database.writing() as transaction:
        for table, keep_s in (("samples", keep.keep_samples_s), ("minutes", keep.keep_trends_s)):
            before_ms = now_ms - int(keep_s * 1000)
            old = f"FROM {table} WHERE node = ? AND at_ms < ?"
            for node in nodes:
                edge = transaction.value(
                    f"SELECT at_ms + 1 {old} ORDER BY at_ms LIMIT 1 OFFSET ?", node, before_ms, left
                )
                left -= transaction.run(f"DELETE {old}", node, edge or before_ms).rowcount
                if left <= 0:
                    return True
        # A pig run stays, since the deposit's trend counts from it.
        transaction.run(
            "DELETE FROM journal WHERE at_ms < ? AND event <> 'pig_run'",
            now_ms - int(keep.keep_journal_s * 1000),
        )
    return False
