"""The state of the fleet, as the API gives it."""

import json
from typing import Any

from waxwatch.monitor.alarms.desk import priority
from waxwatch.monitor.alarms.states import state_of
from waxwatch.monitor.clock import now_ms
from waxwatch.monitor.outputs.export import keys_of
from waxwatch.monitor.records import Bucket, Node, Sample, Trend
from waxwatch.monitor.station import Station
from waxwatch.monitor.storage import alarms as stored_alarms
from waxwatch.monitor.storage import journal as stored_journal
from waxwatch.monitor.storage import nodes as stored_nodes
from waxwatch.monitor.storage import samples
from waxwatch.monitor.storage.database import Transaction
from waxwatch.site.alarms import PRIORITIES

_STALE_SAMPLES, _STALE_SLACK_MS = 3, 2000
_DEFAULT_EVERY_MS = 10_000
_QUALITIES = ("offline", "stale", "never_seen", "fault", "unprovisioned", "extrapolated", "good")
_STATES = ("unacknowledged", "acknowledged", "returned", "shelved")
_SEQ_SEARCHED = 20_000


def alarms(station: Station, transaction: Transaction) -> list[dict[str, Any]]:
    """All that are not normal, the most urgent first."""
    found = [
        {
            "node": alarm.node,
            "name": alarm.name,
            "priority": priority(station.site, alarm.node, alarm.name),
            "state": state_of(alarm),
            "active": alarm.active,
            "since": alarm.since_ms,
            "value": alarm.value,
            "limit": alarm.threshold and float(f"{alarm.threshold:.5g}"),  # the node rounds it
            "unit": alarm.unit,
            "shelved_until": alarm.shelved_until_ms,
        }
        for alarm in stored_alarms.not_normal(transaction)
    ]
    return sorted(
        found,
        key=lambda a: (_STATES.index(a["state"]), -PRIORITIES.index(a["priority"]), -a["since"]),
    )


def nodes(
    station: Station, transaction: Transaction, only: str | None = None
) -> list[dict[str, Any]]:
    """The worst first. A sample whose quality is not good must not be shown as if it were."""
    if only is None:
        known = stored_nodes.every(transaction)
    else:
        known = {only: node} if (node := stored_nodes.find(transaction, only)) else {}
    newest = samples.newest(transaction, only)
    by_node: dict[str, list[dict[str, Any]]] = {}
    for alarm in alarms(station, transaction):
        by_node.setdefault(alarm["node"], []).append(alarm)
    now = now_ms()
    result = [
        _node(station, known.get(name) or Node(name), newest.get(name), by_node.get(name, []), now)
        for name in station.site.nodes.keys() | known.keys()
        if only in (None, name)
    ]
    return sorted(result, key=_badness)


def _node(
    station: Station, node: Node, newest: Sample | None, raised: list[dict[str, Any]], now: int
) -> dict[str, Any]:
    name = node.name
    settings, status = station.site.nodes.get(name), json.loads(node.status or "null")
    every_ms = (status or {}).get("sample_every_ms") or (
        settings.sample_every_s * 1000 if settings else _DEFAULT_EVERY_MS
    )
    sample, at_ms = keys_of(newest) if newest else None, node.at_ms
    flags = set(sample["flags"]) if sample else set()
    if status and not status["online"] and (node.status_ms or 0) + _STALE_SLACK_MS >= (at_ms or 0):
        quality = "offline"
    elif at_ms is None:
        quality = "never_seen"
    elif sample is None or now - at_ms > _STALE_SAMPLES * every_ms + _STALE_SLACK_MS:
        quality = "stale"
    elif any(flag.endswith("_fault") for flag in flags):
        quality = "fault"
    elif "unprovisioned" in flags:
        quality = "unprovisioned"
    else:
        quality = "extrapolated" if flags & {"extrapolated", "saturated"} else "good"
    position_m = settings.position_m if settings else None
    return {
        "name": name,
        "in_site_file": settings is not None,
        "position_km": None if position_m is None else position_m / 1000,
        "quality": quality,
        "sampled": at_ms,
        "sample_every_ms": every_ms,
        "sample": sample,
        "alarms": raised,
        "outlook": station.outlooks.get(name) if quality not in _QUALITIES[:3] else None,
    }


def _badness(node: dict[str, Any]) -> tuple[Any, ...]:
    live = [alarm for alarm in node["alarms"] if alarm["active"] and alarm["state"] != "shelved"]
    return (
        -max((PRIORITIES.index(alarm["priority"]) + 1 for alarm in live), default=0),
        not any(alarm["state"] in ("unacknowledged", "returned") for alarm in node["alarms"]),
        _QUALITIES.index(node["quality"]),
        node["position_km"] or 0,
        node["name"],
    )


def health_of(transaction: Transaction, name: str) -> dict[str, Any]:
    """The node's last status and report, and how many of its recent samples have not arrived."""
    node = stored_nodes.find(transaction, name) or Node(name)
    return {
        "status": json.loads(node.status or "null"),
        "reported": json.loads(node.reported or "null"),
        "missing_samples": samples.missing(
            transaction, name, node.boot, (node.seq or 0) - _SEQ_SEARCHED
        ),
    }


def journal(
    transaction: Transaction, node: str | None, before_ms: int, limit: int
) -> list[dict[str, Any]]:
    return [
        {"id": entry.id, "at": entry.at_ms, "recorded": entry.recorded_ms}
        | {key: getattr(entry, key) for key in ("node", "alarm", "event", "who", "note", "exact")}
        for entry in stored_journal.page(transaction, node, before_ms, limit)
    ]


def trend(found: Trend) -> dict[str, Any]:
    """A list for each key."""
    keys = [
        key for key in Bucket.__struct_fields__ if key not in ("temperatures", "temperature_sum")
    ]
    return {"bucket_ms": found.bucket_ms} | {
        key: [getattr(bucket, key) for bucket in found.buckets]
        for key in (*keys, "temperature_c_mean")
    }
