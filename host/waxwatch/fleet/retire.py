"""`retire`: take a node that is gone for good off the broker.

A monitor takes the clearing of a node's status as the sign to clear its alarms. Its history stays.
"""

import time

from waxcore import messages
from waxwatch.errors import InputError, WaxwatchError
from waxwatch.fleet.retained import Retained
from waxwatch.mqtt.client import Connection
from waxwatch.site.file import Site

_TIMEOUT_S = 5


def retire(site: Site, name: str, *, force: bool = False) -> list[str]:
    """Returns the leaves of the topics that were cleared."""
    if not name or not name.isprintable() or set(name) & set("/+#"):
        raise InputError(f"{name!r} cannot be the name of a node.")
    with Connection(site, []) as connection:
        retained = Retained(connection, [name])
        held = {leaf for leaf, message in retained.nodes[name].items() if message.payload}
        if not force:
            _check(site, name, retained, bool(held))
        # The status goes first: if the broker refuses that, the node's settings are still there.
        leaves = [messages.STATUS, *sorted(held - {messages.STATUS})]
        for leaf in leaves:
            _clear(connection, name, leaf)
    return leaves


def _check(site: Site, name: str, retained: Retained, is_held: bool) -> None:
    if retained.online(name):
        raise InputError(
            f"{name} is online, and would publish it all again. Switch it off first. If the broker "
            "only missed its going, add --force."
        )
    if not is_held and name not in site.nodes:
        raise InputError(
            f"Neither the broker nor {site.path} knows a node {name!r}. If only a monitor still "
            "shows it, add --force."
        )


def _clear(connection: Connection, name: str, leaf: str) -> None:
    """A broker acknowledges what its ACL forbids, so only the echo shows that it worked."""
    connection.retain(name, leaf, b"")
    deadline = time.monotonic() + _TIMEOUT_S
    while message := connection.receive(deadline - time.monotonic()):
        if message.leaf == leaf and not message.payload:
            return
    raise WaxwatchError(
        f"The broker did not let this account clear {messages.topic(name, leaf)}. Run `waxwatch "
        "mosquitto` again, and restart the broker."
    )
