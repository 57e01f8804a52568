"""A short-lived connection for the commands, which reads its messages from a queue."""

import json
import queue
import secrets
import ssl
import threading
from dataclasses import dataclass
from typing import Any, Self

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from waxcore import messages
from waxwatch.errors import WaxwatchError
from waxwatch.mqtt.tls import tls_context
from waxwatch.site.broker import BrokerSettings
from waxwatch.site.file import Site
from waxwatch.site.secrets import load_secrets

_TIMEOUT_S = 5


@dataclass(frozen=True)
class Message:
    node: str
    leaf: str  # the topic after the node's name
    payload: bytes

    def fields(self) -> dict[str, Any]:
        """The payload's keys; none if it is not a JSON object."""
        try:
            fields = json.loads(self.payload)
        except (ValueError, RecursionError):
            return {}
        return fields if isinstance(fields, dict) else {}


def split_topic(topic: str) -> tuple[str, str]:
    node, _, leaf = topic.removeprefix(messages.ROOT + "/").partition("/")
    return node, leaf


def new_client(site: Site, client_id: str, **options: Any) -> paho.Client:
    client = paho.Client(CallbackAPIVersion.VERSION2, client_id, **options)
    client.reconnect_delay_set(1, 5)
    if (password := load_secrets(site).host_password) is not None:
        client.username_pw_set(site.broker.username, password)
    if site.broker.tls:
        client.tls_set_context(tls_context(site.broker))
    return client


def unreachable(broker: BrokerSettings, error: OSError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"The certificate of {broker.url} was refused: {error.verify_message}. Check ca_file, "
            "and that the url has the name that the certificate was issued to."
        )
    start = "mosquitto -c mosquitto/mosquitto.conf" if broker.tls else "waxwatch broker"
    return (
        f"Cannot reach the broker at {broker.url}: {error.strerror or error}. Check the url in the "
        f"site file, or start one with `{start}`."
    )


class Connection:
    """Subscribes to `topics`, under the root, on each connect. `patient` waits for a broker."""

    def __init__(self, site: Site, topics: list[str], *, patient: bool = False) -> None:
        self._broker = site.broker
        self._patient = patient
        self._topics = [(f"{messages.ROOT}/{topic}", 1) for topic in topics]
        self._inbox: queue.Queue[Message] = queue.Queue()
        self._answered = threading.Event()
        self._refusal: str | None = None
        self._client = new_client(site, f"waxwatch-{secrets.token_hex(6)}")
        self._client.connect_timeout = _TIMEOUT_S
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = lambda *_: self._answered.set()
        self._client.on_message = lambda _client, _user, message: self._inbox.put(
            Message(*split_topic(message.topic), bytes(message.payload))
        )

    def __enter__(self) -> Self:
        broker = self._broker
        connect = self._client.connect_async if self._patient else self._client.connect
        try:
            connect(broker.host, broker.port, keepalive=_TIMEOUT_S * 2)
        except OSError as error:
            raise WaxwatchError(unreachable(broker, error)) from None
        self._client.loop_start()
        if not self._patient and (not self._answered.wait(_TIMEOUT_S) or self._refusal):
            self.__exit__()
            raise WaxwatchError(
                f"The broker at {broker.url} {self._refusal or 'did not answer'}. Check the url, "
                "the username and the password."
            )
        return self

    def __exit__(self, *exception: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    @property
    def connected(self) -> bool:
        return self._client.is_connected()

    def receive(self, timeout_s: float) -> Message | None:
        try:
            return self._inbox.get(timeout=max(timeout_s, 0))
        except queue.Empty:
            return None

    def retain(self, node: str, leaf: str, payload: bytes) -> None:
        """Publish a retained message, and wait until the broker has it."""
        sent = self._client.publish(messages.topic(node, leaf), payload, qos=1, retain=True)
        if sent.rc == paho.MQTT_ERR_SUCCESS:
            sent.wait_for_publish(_TIMEOUT_S)
        if sent.rc != paho.MQTT_ERR_SUCCESS or not sent.is_published():
            raise WaxwatchError(f"The broker at {self._broker.url} stopped answering. Try again.")

    def _on_connect(self, client: paho.Client, _user: Any, _flags: Any, code: Any, _: Any) -> None:
        if code.is_failure:
            self._refusal = f"refused the connection: {str(code).lower()}"
            self._answered.set()
        else:
            client.subscribe(self._topics)
