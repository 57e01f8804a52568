"""Notifications through Apprise. They wait in the database until they are delivered.

A target gets at most one message in each `notify_every`; what gathers meanwhile goes as a digest.
"""

import logging
from typing import Any

import apprise

from waxwatch.errors import InputError
from waxwatch.monitor.clock import now_ms
from waxwatch.monitor.station import Station
from waxwatch.monitor.storage import notifications
from waxwatch.monitor.storage.database import StorageError

_MOST_LINES = 20
_MOST_WAITING = 10_000
_CLAIM_MS = 120_000  # after which another monitor takes over a sending that never ended
_FIRST_RETRY_MS, _LONGEST_RETRY_MS = 1000, 300_000
_PRIORITIES = ("HIGH", "MEDIUM", "LOW")


def senders(station: Station) -> dict[str, apprise.Apprise]:
    logging.getLogger("apprise").disabled = True  # it would log the URLs, and their tokens
    result = {}
    for number, (target, url) in enumerate(station.targets.items(), 1):
        result[target] = apprise.Apprise()
        if not result[target].add(url):
            raise InputError(
                f"Apprise does not understand URL {number} of `notify` in secrets.toml."
            )
    return result


def run(station: Station, number: int, target: str, sender: apprise.Apprise) -> None:
    """One thread for each target, so that a dead one holds up no other."""
    while not station.stop.wait(0.25):
        try:
            delivered = _send_waiting(station, target, sender)
        except StorageError:
            continue  # the recorder reports it
        if delivered is not None:
            problem = f"Notifications to target {number} fail, and are being retried."
            station.report(f"notifier {number}", None if delivered else problem)


def _send_waiting(station: Station, target: str, sender: apprise.Apprise) -> bool | None:
    """None if there was nothing to do."""
    database, now = station.database, now_ms()
    with database.reading() as transaction:
        if not notifications.any_waiting(transaction, target):
            return None
    with database.writing() as transaction:
        failures = notifications.claim(transaction, target, now, now + _CLAIM_MS)
        if failures is None:
            return None
        waiting = notifications.waiting(transaction, target)
    delivered = not waiting or bool(sender.notify(**_digest([each.text for each in waiting])))
    retry_ms = min(_FIRST_RETRY_MS << min(failures, 20), _LONGEST_RETRY_MS)
    pause_ms = round(station.site.monitor.notify_every_s * 1000) if delivered else retry_ms
    with database.writing() as transaction:
        if done := waiting if delivered else waiting[:-_MOST_WAITING]:
            notifications.remove_through(transaction, target, done[-1])
        notifications.release(
            transaction, target, now_ms() + pause_ms, 0 if delivered else failures + 1
        )
    return delivered


def _digest(lines: list[str]) -> dict[str, Any]:
    shown = lines
    if len(lines) > _MOST_LINES:  # the raises of the highest priority are those to keep
        urgent = sorted(
            range(len(lines)),
            key=lambda i: (" cleared" in lines[i], _PRIORITIES.index(lines[i].split()[0])),
        )
        shown = [lines[index] for index in sorted(urgent[:_MOST_LINES])]
        shown.append(f"... and {len(lines) - _MOST_LINES} more; see the dashboard.")
    cleared = all(" cleared" in line for line in lines)
    return {
        "title": f"waxwatch: {lines[0] if len(lines) == 1 else f'{len(lines)} alarm changes'}",
        "body": "\n".join(shown),
        "body_format": apprise.NotifyFormat.TEXT,
        "notify_type": apprise.NotifyType.SUCCESS if cleared else apprise.NotifyType.WARNING,
    }
