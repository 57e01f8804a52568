"""The state of the fleet, as the API gives it."""

import json
from typing import Any

from waxwatch.monitor.alarms.desk import priority, state_of
from waxwatch.monitor.clock import now_ms
from waxwatch.monitor.intake.ingest import SAMPLE_KEYS
from waxwatch.monitor.station import Station
from waxwatch.monitor.storage.database import Transaction
from waxwatch.site.alarms import PRIORITIES

_STALE_SAMPLES, _STALE_SLACK_MS = 3, 2000
_DEFAULT_EVERY_MS = 10_000
_QUALITIES = ("offline", "stale", "never_seen", "fault", "unprovisioned", "extrapolated", "good")
_STATES = ("unacknowledged", "acknowledged", "returned", "shelved")
_SEQ_SEARCHED = 20_000


def sample_of(row: dict[str, Any]) -> dict[str, Any]:
    sample = {key: row[key] for key in SAMPLE_KEYS}
    names = {key: row[key].split() for key in ("flags", "alarms")}
    return sample | names | {"simulated": bool(row["simulated"])}


def alarms(station: Station, transaction: Transaction) -> list[dict[str, Any]]:
    """All that are not normal, the most urgent first."""
    found = [
        {
            "node": row["node"],
            "name": row["name"],
            "priority": priority(station.site, row["node"], row["name"]),
            "state": state_of(row),
            "active": bool(row["active"]),
            "since": row["since_ms"],
            "value": row["value"],
            "limit": row["threshold"] and float(f"{row['threshold']:.5g}"),  # the node rounds it
            "unit": row["unit"],
            "shelved_until": row["shelved_until_ms"],
        }
        for row in transaction.rows(
            "SELECT * FROM alarms WHERE active = 1 OR acknowledged = 0 OR shelved_until_ms IS "
            "NOT NULL"
        )
    ]
    return sorted(
        found,
        key=lambda a: (_STATES.index(a["state"]), -PRIORITIES.index(a["priority"]), -a["since"]),
    )


def nodes(
    station: Station, transaction: Transaction, only: str | None = None
) -> list[dict[str, Any]]:
    """The worst first. A sample whose quality is not good must not be shown as if it were."""
    rows = transaction.rows(
        "SELECT s.*, n.name, n.status, n.status_ms, n.at_ms AS newest_ms FROM nodes n LEFT JOIN "
        "samples s "
        "ON s.node = n.name AND s.at_ms = n.at_ms AND s.boot = n.boot AND s.seq = n.seq"
        + " WHERE n.name = ?"
        * (only is not None),
        *[only] * (only is not None),
    )
    known = {row["name"]: row for row in rows}
    by_node: dict[str, list[dict[str, Any]]] = {}
    for alarm in alarms(station, transaction):
        by_node.setdefault(alarm["node"], []).append(alarm)
    now = now_ms()
    result = [
        _node(station, name, known.get(name, {}), by_node.get(name, []), now)
        for name in station.site.nodes.keys() | known.keys()
        if only in (None, name)
    ]
    return sorted(result, key=_badness)


def _node(
    station: Station, name: str, row: dict[str, Any], raised: list[dict[str, Any]], now: int
) -> dict[str, Any]:
    settings, status = station.site.nodes.get(name), json.loads(row.get("status") or "null")
    every_ms = (status or {}).get("sample_every_ms") or (
        settings.sample_every_s * 1000 if settings else _DEFAULT_EVERY_MS
    )
    sample, at_ms = sample_of(row) if row.get("node") else None, row.get("newest_ms")
    flags = set(sample["flags"]) if sample else set()
    if status and not status["online"] and row["status_ms"] + _STALE_SLACK_MS >= (at_ms or 0):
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
    row = transaction.row("SELECT * FROM nodes WHERE name = ?", name) or {}
    missing = transaction.value(
        "SELECT MAX(seq) - MIN(seq) + 1 - COUNT(*) FROM samples WHERE node = ? AND boot = ? AND "
        "seq > ?",
        *(name, row.get("boot"), (row.get("seq") or 0) - _SEQ_SEARCHED),
    )
    return {
        "status": json.loads(row.get("status") or "null"),
        "reported": json.loads(row.get("reported") or "null"),
        "missing_samples": missing,
    }


def journal(
    transaction: Transaction, node: str | None, before_ms: int, limit: int
) -> list[dict[str, Any]]:
    rows = transaction.rows(
        'SELECT id, at_ms AS "at", recorded_ms AS recorded, node, alarm, event, who, note, exact '
        f"FROM journal WHERE at_ms <= ?{' AND node = ?' * (node is not None)} ORDER BY at_ms "
        "DESC, id DESC LIMIT ?",
        *(before_ms, *[node] * (node is not None), limit),
    )
    return [row | {"exact": bool(row["exact"])} for row in rows]
