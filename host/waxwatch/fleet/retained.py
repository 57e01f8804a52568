"""What the broker retains about each node."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from waxcore import messages
from waxwatch.mqtt.client import Connection, Message

_LEAVES = (messages.STATUS, "config/+", messages.ALARMS + "+")


class Retained:
    """`complete` is whether all of it was heard."""

    def __init__(self, connection: Connection, names: Iterable[str]) -> None:
        self.nodes: defaultdict[str, dict[str, Message]] = defaultdict(dict)
        self.complete = connection.gather([f"{name}/{leaf}" for name in names for leaf in _LEAVES])
        while message := connection.receive(0):
            self.note(message)

    def note(self, message: Message) -> None:
        self.nodes[message.node][message.leaf] = message

    def fields(self, node: str, leaf: str) -> dict[str, Any]:
        message = self.nodes[node].get(leaf)
        return message.fields() if message else {}

    def online(self, node: str) -> bool | None:
        """None for a node that the broker has never heard from."""
        online = self.fields(node, messages.STATUS).get("online")
        return online if isinstance(online, bool) else None

    def version_in_force(self, node: str) -> int | None:
        version = self.fields(node, messages.REPORTED).get("version")
        return version if type(version) is int else None
