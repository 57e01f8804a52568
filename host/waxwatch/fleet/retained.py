"""What the broker retains about each node."""

import time
from collections import defaultdict
from typing import Any

from waxcore import messages
from waxwatch.mqtt.client import Connection, Message

TOPICS = ["+/status", "+/config/+", "+/alarms/+"]
_QUIET_S = 0.4  # MQTT has no mark for the last retained message
_LONGEST_S = 5


class Retained:
    def __init__(self, connection: Connection) -> None:
        self.nodes: defaultdict[str, dict[str, Message]] = defaultdict(dict)
        deadline = time.monotonic() + _LONGEST_S
        while time.monotonic() < deadline and (message := connection.receive(_QUIET_S)):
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
