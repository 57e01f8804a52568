"""A SCADA's side of both outputs, on programs that are not ours: Tahu's codec and mbpoll."""

import json
import re
import struct
import subprocess
from typing import NamedTuple

import pytest

from support import ROOT, eventually
from support.brokers import Listener, program

SPARKPLUG = '[scada.sparkplug]\ngroup = "north"\n'
REBIRTH = {"name": "Node Control/Rebirth", "type": "Boolean", "value": True}


class Tahu:
    def __enter__(self):
        peers = ROOT / "tests/peers"
        if not (peers / "node_modules/sparkplug-payload").exists():
            pytest.skip("sparkplug-payload is not installed; see the npm command in .ci/run")
        self._process = subprocess.Popen(
            [program("node"), peers / "sparkplug.js"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        return self

    def __exit__(self, *exception):
        self._process.communicate()

    def _ask(self, line):
        print(line, file=self._process.stdin, flush=True)
        return self._process.stdout.readline()

    def decode(self, payload):
        return json.loads(self._ask(payload.hex()))

    def encode(self, *metrics):
        return bytes.fromhex(self._ask(json.dumps({"timestamp": 1, "metrics": metrics})))


class Tag(NamedTuple):
    value: object
    quality: int | None
    reason: str | None


class Host:
    """Keeps tags as a Sparkplug host does, and holds every message to the specification."""

    def __init__(self, tahu):
        self._tahu = tahu
        self.log = []  # the kind, the device and the payload
        self.history = []  # the device, the name, the time and the tag
        self.bd_seq = self._seq = None
        self.tags, self.alive = {}, set()
        self._types, self._aliases, self._stamps = {}, {}, {}

    def take(self, topic, raw, qos=None, retain=False):
        namespace, group, kind, edge, *rest = topic.split("/")
        device, payload = next(iter(rest), None), self._tahu.decode(raw)
        self.log.append((kind, device, payload))
        assert (namespace, group, edge, len(rest)) == (
            "spBv1.0",
            "north",
            "waxwatch",
            kind[0] == "D",
        )
        assert qos in (None, 1 if kind == "NDEATH" else 0) and not retain
        assert payload["timestamp"] > 1.7e12 and len(raw) < 16_000
        if kind == "NDEATH":
            return self._bury(payload)
        if kind == "NBIRTH":
            self._seq, self.alive, self._aliases = -1, set(), {}
        assert payload["seq"] == (self._seq + 1) % 256
        self._seq = payload["seq"]
        assert kind == "NBIRTH" or None in self.alive
        if kind.endswith("BIRTH"):
            self._declare(device, payload.get("metrics", []))
        assert device in self.alive
        for metric in payload.get("metrics", []):
            self._update(device, metric, kind.endswith("BIRTH"))
        if kind == "DDEATH":
            self.alive.remove(device)
        if kind == "NBIRTH":
            self._check_own({metric["name"]: metric for metric in payload["metrics"]})
        return None

    def _bury(self, payload):
        (metric,) = payload["metrics"]
        assert "seq" not in payload and (metric["name"], metric["type"]) == ("bdSeq", "Int64")
        if metric["value"] == self.bd_seq:
            self.alive = set()

    def _check_own(self, metrics):
        rebirth, self.bd_seq = metrics[REBIRTH["name"]], metrics["bdSeq"]["value"]
        assert (rebirth["type"], rebirth["value"]) == ("Boolean", False) and "alias" not in rebirth
        assert metrics["bdSeq"]["type"] == "Int64" and 0 <= self.bd_seq <= 255

    def _declare(self, device, metrics):
        self.alive.add(device)
        self._types[device] = {metric["name"]: metric["type"] for metric in metrics}
        assert len(self._types[device]) == len(metrics)
        for metric in metrics:
            if "alias" in metric:
                owner = device, metric["name"]
                assert self._aliases.setdefault(metric["alias"], owner) == owner

    def _update(self, device, metric, birth):
        if "alias" in metric and not birth:
            owner, name = self._aliases[metric["alias"]]
            assert owner == device and "name" not in metric
        else:
            name = metric["name"]
        assert metric["type"] == self._types[device][name]
        properties = metric.get("properties", {})
        if device is not None:
            assert properties["Quality"]["type"] == "Int32"
            assert properties["Quality"]["value"] in (0, 192, 500)
        given = [properties.get(key, {}).get("value") for key in ("Quality", "reason")]
        tag = Tag(metric["value"], *given)
        if metric.get("isHistorical"):
            assert not birth
            self.history.append((device, name, metric["timestamp"], tag))
        else:
            assert birth or metric["timestamp"] >= self._stamps[device, name]
            self.tags[device, name], self._stamps[device, name] = tag, metric["timestamp"]

    def kinds(self, after=0):
        return [kind for kind, _, _ in self.log[after:]]

    def tag(self, name, device="km-42"):
        return self.tags.get((device, name))

    def past(self, name):
        return [(at_ms, tag) for _, each, at_ms, tag in self.history if each == name]


class BrokerHost(Listener):
    """A `Host` on a broker. It can also play a node, with `publish`."""

    def __init__(self, tahu, port, **options):
        super().__init__(port, **options)
        self.host, self._tahu, self._taken = Host(tahu), tahu, 0
        self.client.on_connect = lambda client, *_: client.subscribe("spBv1.0/#", 1)
        self.client.on_message = lambda _c, _u, message: self.messages.append(message)

    def seen(self):
        for message in self.messages[self._taken :]:
            self._taken += 1
            if not re.search("/(STATE|NCMD)/", message.topic):
                self.take(message)
        return self.host

    def take(self, message):
        self.host.take(message.topic, message.payload, message.qos, message.retain)

    def until(self, condition):
        return eventually(lambda: condition(self.seen()))

    def send(self, topic, payload, retain=False):
        self.client.publish(f"spBv1.0/{topic}", payload, 1, retain).wait_for_publish(10)

    def command(self, *metrics, retain=False):
        self.send("north/NCMD/waxwatch", self._tahu.encode(*metrics), retain)

    def state(self, online, timestamp, host="control"):
        self.send(f"STATE/{host}", json.dumps({"online": online, "timestamp": timestamp}), True)


def mbpoll(port, *options, write=()):
    """What it read, by number, or its error."""
    command = [program("mbpoll"), "-1", "-p", port, *options, "127.0.0.1", *write]
    ran = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    found = re.findall(r"^\[(\d+)\]:\s+(\S+)", ran.stdout, re.M)
    return {int(number): float(value) for number, value in found} or ran.stderr


def by_the_map(rows, read):
    """Each row's value, with `read(unit_id, address, count)` giving registers."""
    found = {}
    for row in rows:
        words = read(int(row["unit_id"]), int(row["address"]), 2 if "float" in row["type"] else 1)
        if row["type"] == "bit":
            found[row["name"]] = words[0] >> int(row["bit"]) & 1
        elif row["type"] == "uint16":
            found[row["name"]] = words[0]
        else:
            high, low = words if row["type"] == "float32 abcd" else words[::-1]
            (found[row["name"]],) = struct.unpack(">f", struct.pack(">HH", high, low))
    return found
