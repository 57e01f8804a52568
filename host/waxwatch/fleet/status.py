"""`status`: each node as the broker last heard of it."""

import time
from dataclasses import dataclass, field
from typing import Any

from waxcore import messages
from waxwatch.errors import InputError
from waxwatch.fleet.provision import compile_node
from waxwatch.fleet.retained import Retained
from waxwatch.mqtt.client import Connection
from waxwatch.site.file import Site

_OVERDUE_MS = 75_000  # a node sends its status each minute
_LONGEST_WAIT_S = 15


@dataclass(frozen=True, kw_only=True)
class NodeStatus:
    """Of a node that is not online, all of this is only the last that is known."""

    node: str
    online: bool
    version: int | None  # of the settings in force
    desired_version: int | None
    matches_site: bool | None  # whether those in force are what the site file gives today
    refusal: str | None
    alarms: list[str]
    health: dict[str, Any]  # its `status` message; empty if it has never connected
    complete: bool = True  # False if not all was heard: then it may have alarms that are not listed
    warnings: list[str] = field(default_factory=list)


def status(site: Site) -> list[NodeStatus]:
    with Connection(site, []) as connection:
        retained = Retained(connection, site.nodes, partly=True)
        silent = _silent(site, connection, retained)
    return [_node_status(site, retained, name, name in silent) for name in site.nodes]


def _silent(site: Site, connection: Connection, retained: Retained) -> set[str]:
    """A broker that lost power with its nodes has sent no last will, and still calls them online.

    Either clock may be wrong, so a node whose status is not of this minute may prove itself.
    """
    dates = {name: retained.fields(name, messages.STATUS).get("ts", False) for name in site.nodes}
    silent = {
        name
        for name, ts in dates.items()
        if retained.online(name)
        and (ts is None or (type(ts) is int and abs(1000 * time.time() - ts) > _OVERDUE_MS))
    }
    if silent:
        connection.gather([f"{name}/{messages.TELEMETRY}" for name in silent])
        slowest_s = max(site.nodes[name].sample_every_s for name in silent)
        deadline = time.monotonic() + min(slowest_s + 2, _LONGEST_WAIT_S)
        while silent and (left_s := deadline - time.monotonic()) > 0:
            if (message := connection.receive(left_s)) and not message.retained:
                silent.discard(message.node)
    return silent


def _node_status(site: Site, retained: Retained, name: str, silent: bool) -> NodeStatus:
    health, hardware = retained.fields(name, messages.STATUS), site.nodes[name].hardware
    difference = hardware and hardware.difference(name, health)
    report, version = retained.fields(name, messages.REPORTED), retained.version_in_force(name)
    try:
        matches = (
            report["checksum"] == compile_node(site, name).checksum(version) if version else None
        )
    except (InputError, KeyError):  # a missing fit file must not hide the alarms
        matches = None
    return NodeStatus(
        node=name,
        online=bool(retained.online(name)) and not silent,
        version=version,
        desired_version=retained.fields(name, messages.DESIRED).get("version"),
        matches_site=False if difference else matches,
        refusal=report.get("reason"),
        alarms=sorted(
            leaf.removeprefix(messages.ALARMS)
            for leaf, message in retained.nodes[name].items()
            if leaf.startswith(messages.ALARMS) and message.fields().get("active")
        ),
        health=health,
        complete=retained.complete,
        warnings=[difference] if difference else [],
    )
