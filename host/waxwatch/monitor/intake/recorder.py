"""Subscribes, and acknowledges each message only once it is committed.

The session is persistent, so the broker keeps whatever has not been acknowledged, through a crash
of ours or a failure of the database.
"""

import select
import time
from typing import Any

import paho.mqtt.client as paho

from waxcore import messages
from waxwatch.monitor.clock import now_ms
from waxwatch.monitor.intake.ingest import Ingest
from waxwatch.monitor.intake.parsing import MAX_PAYLOAD_BYTES
from waxwatch.monitor.station import Station
from waxwatch.monitor.storage.database import StorageError
from waxwatch.mqtt.client import new_client, unreachable

_KEEP_ALIVE_S = 10
_RETRY_S = 1
_BATCH = 2000
_MOST_HELD = 50_000  # far past any broker's window, so only QoS 0 can reach it
_GATHER_S = 0.02  # under a light load, waiting this long spares most of the commits
_SMALLEST_WINDOW = 20  # mosquitto's default for messages in flight
_STATE_TOPICS = (messages.STATUS, "config/+", messages.ALARMS + "+")


class Recorder:
    def __init__(self, station: Station, client_id: str, group: str | None) -> None:
        """Recorders of one `group` share the samples. Retained topics are not sent to a share, so
        each of them gets all of those."""
        self._station = station
        share = f"$share/{group}/" if group else ""
        self._topics = [(messages.topic("+", leaf), 1) for leaf in _STATE_TOPICS]
        self._topics.append((share + messages.topic("+", messages.TELEMETRY), 1))
        self._held: list[tuple[str, bytes]] = []
        self._unacknowledged: list[int] = []
        self._store_at = 0.0
        self._client = client = new_client(
            station.site, client_id, clean_session=False, manual_ack=True
        )
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message

    def run(self) -> None:
        station, broker = self._station, self._station.site.broker
        while not station.stop.is_set():
            # After a reconnect the old ids mean nothing, and the broker sends those messages again.
            self._held, self._unacknowledged = [], []
            try:
                self._client.connect(broker.host, broker.port, _KEEP_ALIVE_S)
                while not station.stop.is_set() and self._step():
                    pass
                if "broker" not in station.problems and not station.stop.is_set():
                    station.report("broker", f"The connection to {broker.url} was lost.")
            except OSError as error:
                station.report("broker", unreachable(broker, error))
            station.listening_since_ms = None
            station.stop.wait(_RETRY_S)
        self._client.disconnect()

    def _step(self) -> bool:
        """False once the connection is lost."""
        client, socket = self._client, self._client.socket()
        if socket is None:
            return False
        wait_s = min(max(self._store_at - time.monotonic(), 0), 0.2) if self._held else 0.2
        if not (hasattr(socket, "pending") and socket.pending()):
            select.select([socket], [socket] * client.want_write(), [], wait_s)
        for _ in range(_BATCH):
            before = len(self._held)
            if client.loop_read() != paho.MQTT_ERR_SUCCESS:
                return False
            if len(self._held) == before:
                break
        failing = "database" in self._station.problems
        if self._held and (
            time.monotonic() >= self._store_at
            or (len(self._held) >= _SMALLEST_WINDOW and not failing)
        ):
            self._store()
        return client.loop_write() == client.loop_misc() == paho.MQTT_ERR_SUCCESS

    def _store(self) -> None:
        station = self._station
        try:
            with station.database.writing() as transaction:
                for start in range(0, len(self._held), _BATCH):
                    ingest = Ingest(transaction, station.site, list(station.targets), now_ms())
                    ingest.store(self._held[start : start + _BATCH])
        except StorageError as error:
            station.report("database", f"{error}. Nothing is being recorded.")
            station.listening_since_ms = None
            self._store_at = time.monotonic() + _RETRY_S
            return
        for mid in self._unacknowledged:
            self._client.ack(mid, 1)
        self._held, self._unacknowledged = [], []
        self._store_at = time.monotonic() + _GATHER_S
        station.report("database", None)
        station.listening_since_ms = station.listening_since_ms or now_ms()

    def _on_connect(self, client: paho.Client, _user: Any, _flags: Any, code: Any, _: Any) -> None:
        if code.is_failure:
            self._station.report("broker", f"The broker refused the monitor: {str(code).lower()}.")
        else:
            client.subscribe(self._topics)

    def _on_subscribe(self, _client: Any, _user: Any, _mid: int, codes: Any, _: Any) -> None:
        refused = any(code.is_failure for code in codes)
        self._station.report("broker", "The broker refused a subscription." if refused else None)
        self._station.listening_since_ms = None if refused else now_ms()

    def _on_message(self, _client: Any, _user: Any, message: paho.MQTTMessage) -> None:
        if message.qos:
            self._unacknowledged.append(message.mid)
        elif len(self._held) >= _MOST_HELD:
            return
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        self._held.append((topic, bytes(message.payload[: MAX_PAYLOAD_BYTES + 1])))
