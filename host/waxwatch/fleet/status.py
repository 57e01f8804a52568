"""`status`: each node as the broker last heard of it."""

from dataclasses import dataclass
from typing import Any

from waxcore import messages
from waxwatch.errors import InputError
from waxwatch.fleet.provision import compile_node
from waxwatch.fleet.retained import Retained
from waxwatch.mqtt.client import Connection
from waxwatch.site.file import Site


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


def status(site: Site) -> list[NodeStatus]:
    with Connection(site, []) as connection:
        retained = Retained(connection, site.nodes, partly=True)
    return [_node_status(site, retained, name) for name in site.nodes]


def _node_status(site: Site, retained: Retained, name: str) -> NodeStatus:
    report, version = retained.fields(name, messages.REPORTED), retained.version_in_force(name)
    try:
        matches = (
            report["checksum"] == compile_node(site, name).checksum(version) if version else None
        )
    except (InputError, KeyError):  # a missing fit file must not hide the alarms
        matches = None
    return NodeStatus(
        node=name,
        online=bool(retained.online(name)),
        version=version,
        desired_version=retained.fields(name, messages.DESIRED).get("version"),
        matches_site=matches,
        refusal=report.get("reason"),
        alarms=sorted(
            leaf.removeprefix(messages.ALARMS)
            for leaf, message in retained.nodes[name].items()
            if leaf.startswith(messages.ALARMS) and message.fields().get("active")
        ),
        health=retained.fields(name, messages.STATUS),
        complete=retained.complete,
    )
