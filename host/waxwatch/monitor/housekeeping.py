"""The monitor's own rounds: silent nodes, expired shelves, summaries and retention."""

import json
import time

from waxwatch.monitor.alarms.desk import MONITOR_ALARMS, SILENT
from waxwatch.monitor.clock import now_ms
from waxwatch.monitor.records import Moment, Node
from waxwatch.monitor.station import Station
from waxwatch.monitor.storage import alarms, nodes, retention, trends
from waxwatch.monitor.storage.database import StorageError

_SILENT_SAMPLES, _SHORTEST_SILENCE_MS = 5, 15_000
_PURGE_EVERY_S = 600
_MINUTES_AT_A_TIME = 100


def run(station: Station) -> None:
    purge_at, cleared = 0.0, False
    while not station.stop.wait(0.5):
        try:
            watch_silence(station)
            if not cleared:
                clear_removed(station)
                cleared = True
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
    """Nothing else would clear the monitor's own alarms of a node that has left the site file."""
    with station.database.reading() as transaction:
        raised = {alarm: alarms.nodes_with(transaction, alarm) for alarm in MONITOR_ALARMS}
    with station.desk() as desk:
        for alarm, names in raised.items():
            for name in names - station.site.nodes.keys():
                desk.change(name, alarm, False, Moment(now_ms()), present=True)


def watch_silence(station: Station) -> None:
    """Only while the monitor hears: its own deafness is one problem, not one for each node."""
    since_ms, now = station.listening_since_ms, now_ms()
    if since_ms is None:
        return
    with station.database.reading() as transaction:
        known, alarmed = nodes.every(transaction), alarms.nodes_with(transaction, SILENT)
    changes = {}
    for name, node in station.site.nodes.items():
        heard = known.get(name) or Node(name)
        quiet_ms = now - (heard.at_ms or 0)
        every_ms = (
            json.loads(heard.status or "{}").get("sample_every_ms") or node.sample_every_s * 1000
        )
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
