"""A monitor under load, and the check that it has stored every sample once."""

import threading
import time
from contextlib import contextmanager

from support import eventually
from support.brokers import Listener, Mosquitto
from support.monitors import MonitorProcess, sample
from support.sites import write_site
from waxwatch.monitor.storage.database import database_of
from waxwatch.mqtt.broker import free_port

NODES = 10


@contextmanager
def roomy_broker(folder):
    port = free_port()
    config = f"listener {port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 1000000\n"
    with Mosquitto(folder / "mosquitto", config, port) as broker, Listener(port) as sender:
        sender.client.unsubscribe("waxwatch/v1/#")
        yield broker, sender


@contextmanager
def load(sender):
    """Ten nodes, each of which raises an alarm at every 50th sample. Gives the seqs sent."""
    stop, sent = threading.Event(), []

    def send():
        while not stop.wait(0.01) and len(sent) < 100_000:
            alarms = ["viscosity_high"] * (len(sent) % 50 == 49)
            for node in range(NODES):
                sender.publish("telemetry", sample(len(sent), alarms=alarms), f"n{node}", False)
            sent.append(len(sent))

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield sent
    finally:
        stop.set()
        thread.join()


def assert_stored_once(site, sent):
    database = database_of(site)

    def count(query):
        with database.reading() as transaction:
            return transaction.value(f"SELECT COUNT(*) FROM {query}")

    eventually(lambda: count("samples") >= NODES * len(sent))
    assert (
        count("samples")
        == count("(SELECT DISTINCT node, seq FROM samples) AS once")
        == NODES * len(sent)
    )
    assert (
        count("journal WHERE event = 'raised' AND alarm = 'viscosity_high'")
        == NODES * (len(sent) // 50)
        > 0
    )
    database.close()


def kill_under_load(folder, count):
    """Gives how many samples were sent."""
    with roomy_broker(folder) as (broker, sender):
        site = write_site(folder, broker.url)
        with MonitorProcess(site) as monitor:
            with load(sender) as sent:
                for kill in range(count):
                    time.sleep(0.26 * kill / count)
                    monitor.kill()
                    monitor.start()
            assert_stored_once(site, sent)
    return NODES * len(sent)
