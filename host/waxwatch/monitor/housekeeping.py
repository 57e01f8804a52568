"""The monitor's own rounds: silent nodes, expired shelves, summaries and retention."""

import json
import time

from waxwatch.monitor.alarms.desk import DEPOSIT, SILENT, Moment
from waxwatch.monitor.clock import now_ms
from waxwatch.monitor.station import Station
from waxwatch.monitor.storage import retention, trends
from waxwatch.monitor.storage.database import StorageError, Transaction

_SILENT_SAMPLES, _SHORTEST_SILENCE_MS = 5, 15_000
_PURGE_EVERY_S = 600
_MINUTES_AT_A_TIME = 100


def run(station: Station) -> None:
    purge_at = 0.0
    while not station.stop.wait(0.5):
        try:
            watch_silence(station)
            clear_removed(station)
            with station.desk() as desk:
                desk.expire_shelves()
            for _ in range(10):
                with station.database.writing() as transaction:
                    if trends.summarise_due(transaction, _MINUTES_AT_A_TIME) < _MINUTES_AT_A_TIME:
                        break
                time.sleep(0.02)  # the recorder's turn
            if time.monotonic() >= purge_at and not retention.purge(
                station.database, station.site.monitor, now_ms()
            ):
                purge_at = time.monotonic() + _PURGE_EVERY_S
        except StorageError as error:
            station.report("housekeeping", f"{error}.")
        else:
            station.report("housekeeping", None)


def clear_removed(station: Station) -> None:
    """Nothing else would clear the deposit alarm of a node that has left the site file."""
    with station.database.reading() as transaction:
        removed = _nodes_with(transaction, DEPOSIT) - station.site.nodes.keys()
    for name in removed:
        with station.desk() as desk:
            desk.change(name, DEPOSIT, False, Moment(now_ms()), present=True)


def watch_silence(station: Station) -> None:
    """Only while the monitor hears: its own deafness is one problem, not one for each node."""
    since_ms, now = station.listening_since_ms, now_ms()
    if since_ms is None:
        return
    with station.database.reading() as transaction:
        heard = {
            row[0]: row[1:]
            for row in transaction.run("SELECT name, at_ms, status FROM nodes").fetchall()
        }
        alarmed = _nodes_with(transaction, SILENT)
    changes = dict.fromkeys(alarmed - station.site.nodes.keys(), False)
    for name, node in station.site.nodes.items():
        at_ms, status = heard.get(name, (None, None))
        quiet_ms = now - (at_ms or 0)
        every_ms = json.loads(status or "{}").get("sample_every_ms") or node.sample_every_s * 1000
        allowed_ms = max(_SILENT_SAMPLES * every_ms, _SHORTEST_SILENCE_MS)
        if station.site.monitor.silent_after_s is not None:
            allowed_ms = max(station.site.monitor.silent_after_s * 1000, 2 * every_ms)
        if name in alarmed and quiet_ms <= allowed_ms:
            changes[name] = False
        elif name not in alarmed and min(quiet_ms, now - since_ms) > allowed_ms:
            changes[name] = True
    if changes:
        with station.desk() as desk:
            for name, silent in changes.items():
                if silent != (SILENT in desk.active(name)):  # another monitor may have been first
                    desk.change(name, SILENT, silent, Moment(now), present=True)


def _nodes_with(transaction: Transaction, alarm: str) -> set[str]:
    found = transaction.run("SELECT node FROM alarms WHERE name = ? AND active = 1", alarm)
    return {node for (node,) in found.fetchall()}
