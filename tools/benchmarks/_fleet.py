"""Helpers of the monitor's benchmarks. Run as a module, this is a bare subscriber."""

import re
import socket
import sys
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import paho.mqtt.client as paho


@contextmanager
def shipped_broker(folder):
    """mosquitto with the queue limits and the persistence that waxwatch writes; no TLS."""
    from support.brokers import Mosquitto
    from waxwatch.mqtt.broker import free_port

    port = free_port()
    config = f"listener {port} 127.0.0.1\nallow_anonymous true\n"
    config += "max_queued_messages 1000000\nmax_inflight_messages 200\n"
    config += f"persistence true\npersistence_location {folder}/mosquitto/\nautosave_interval 10\n"
    with Mosquitto(folder / "mosquitto", config, port) as broker:
        yield broker


class Publisher:
    """Writes QoS 1 packets straight to a socket, so that it takes little of the machine."""

    def __init__(self, port):
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._socket.sendall(b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x00\x00\x01p")
        self.sent = self._heard = 0
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        with suppress(OSError):
            while data := self._socket.recv(65536):
                self._heard += len(data)

    def send(self, messages):
        packets = []
        for topic, payload in messages:
            self.sent += 1
            body = (
                len(topic).to_bytes(2)
                + topic.encode()
                + (self.sent % 65535 + 1).to_bytes(2)
                + payload
            )
            packets.append(bytes([0x32, len(body) & 127 | 128, len(body) >> 7]) + body)
        self._socket.sendall(b"".join(packets))

    def wait(self):
        while self._heard < 4 + 4 * self.sent:
            time.sleep(0.01)


def resident_mb(pid):
    return int(re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1000


def bare_subscriber(port, total):
    """Prints the seconds from its first message to its last. With a total of 0, only subscribes."""
    times = []

    def on_message(client, _user, _message):
        times.append(time.perf_counter())
        if len(times) == total:
            client.disconnect()

    client = paho.Client(paho.CallbackAPIVersion.VERSION2, "bare", clean_session=False)
    client.on_connect = lambda *_: client.subscribe("waxwatch/v1/+/telemetry", 1)
    client.on_subscribe = lambda *_: total or client.disconnect()
    client.on_message = on_message
    client.connect("127.0.0.1", port)
    client.loop_forever()
    print(times[-1] - times[0] if times else 0)


if __name__ == "__main__":
    bare_subscriber(*map(int, sys.argv[1:]))
