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

# Nothing is published here. The broker's answer to a subscription shows that it has caught up.
NO_TOPIC = f"{messages.ROOT}/-/nothing"
_TIMEOUT_S = 5
_TOPICS_AT_A_TIME = 150  # few enough that no broker's queue overflows with what they retain


@dataclass(frozen=True)
class Message:
    node: str
    leaf: str  # the topic after the node's name
    payload: bytes
    retained: bool = False  # sent from the broker's store, and not just published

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
    return client_for(site.broker, load_secrets(site).host_password, client_id, **options)


def client_for(
    broker: BrokerSettings, password: str | None, client_id: str, **options: Any
) -> paho.Client:
    client = paho.Client(CallbackAPIVersion.VERSION2, client_id, **options)
    client.reconnect_delay_set(1, 5)
    if password is not None:
        client.username_pw_set(broker.username, password)
    if broker.tls:
        client.tls_set_context(tls_context(broker))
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
        self.broker = site.broker
        self._patient = patient
        self._topics = [(f"{messages.ROOT}/{topic}", 1) for topic in topics] or [(NO_TOPIC, 0)]
        self._subscriptions: queue.Queue[tuple[int, bool]] = queue.Queue()  # an id, and if refused
        self._connects = self._retained = 0
        self._inbox: queue.Queue[Message] = queue.Queue()
        self._answered = threading.Event()
        self._refusal: str | None = None
        self._client = new_client(site, f"waxwatch-{secrets.token_hex(6)}")
        self._client.connect_timeout = _TIMEOUT_S
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = self._on_message

    def __enter__(self) -> Self:
        broker = self.broker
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
                "the username, and the password under [broker] in secrets.toml."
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

    def gather(self, topics: list[str]) -> bool:
        """Subscribe to these too, and wait for all that is retained there. False if some may lack.

        MQTT has no mark for the last retained message, and brokers drop those past their limits.
        So this asks for a few at a time, with no window to fill, until two round trips bring none.
        """
        connects = self._connects
        for start in range(0, len(topics), _TOPICS_AT_A_TIME):
            some = [(f"{messages.ROOT}/{t}", 0) for t in topics[start : start + _TOPICS_AT_A_TIME]]
            self._topics += some
            if self._subscribe(some) is not True:
                return False
        quiet = 0
        while quiet < 2:
            before = self._retained
            if self._subscribe([(NO_TOPIC, 0)]) is None:
                return False
            quiet = quiet + 1 if self._retained == before else 0
        return connects == self._connects

    def _subscribe(self, topics: list[tuple[str, int]]) -> bool | None:
        """Whether the broker granted them; None if it fell silent."""
        asked = self._client.subscribe(topics)[1]
        while asked is not None:
            before = self._retained
            try:
                answered, refused = self._subscriptions.get(timeout=_TIMEOUT_S)
            except queue.Empty:
                if self._retained == before:
                    break
            else:
                if answered == asked:
                    return not refused
        return None

    def send(self, node: str, leaf: str, payload: bytes) -> None:
        """At most once: it is lost if either side is away."""
        self._client.publish(messages.topic(node, leaf), payload)

    def retain(self, node: str, leaf: str, payload: bytes) -> None:
        """Publish a retained message, and wait until the broker has it."""
        sent = self._client.publish(messages.topic(node, leaf), payload, qos=1, retain=True)
        if sent.rc == paho.MQTT_ERR_SUCCESS:
            sent.wait_for_publish(_TIMEOUT_S)
        if sent.rc != paho.MQTT_ERR_SUCCESS or not sent.is_published():
            raise WaxwatchError(f"The broker at {self.broker.url} stopped answering. Try again.")

    def _on_connect(self, client: paho.Client, _user: Any, _flags: Any, code: Any, _: Any) -> None:
        if code.is_failure:
            self._refusal = f"refused the connection: {str(code).lower()}"
            self._answered.set()
            return
        self._connects += 1
        for start in range(0, len(self._topics), _TOPICS_AT_A_TIME):
            client.subscribe(self._topics[start : start + _TOPICS_AT_A_TIME])

    def _on_subscribe(self, _client: Any, _user: Any, mid: int, codes: Any, _: Any) -> None:
        self._subscriptions.put((mid, any(code.is_failure for code in codes)))
        self._answered.set()

    def _on_message(self, _client: Any, _user: Any, message: paho.MQTTMessage) -> None:
        self._retained += bool(message.retain)
        self._inbox.put(
            Message(*split_topic(message.topic), bytes(message.payload), bool(message.retain))
        )
