"""The monitor as a process, against mosquitto: kills, a full disk, a lost database."""

import resource
import threading
import time
from contextlib import contextmanager

from support import eventually
from support.brokers import Listener, Mosquitto
from support.monitors import MonitorProcess, call, now_ms, sample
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


def test_twenty_kills_under_load_lose_and_double_nothing(tmp_path):
    with roomy_broker(tmp_path) as (broker, sender):
        site = write_site(tmp_path, broker.url)
        with MonitorProcess(site) as monitor:
            with load(sender) as sent:
                for kill in range(20):
                    time.sleep(0.013 * kill)
                    monitor.kill()
                    monitor.start()
            assert_stored_once(site, sent)


def test_a_full_disk_is_shown_and_acknowledges_nothing(tmp_path):
    with roomy_broker(tmp_path) as (broker, sender):
        site = write_site(tmp_path, broker.url)
        with MonitorProcess(site) as monitor:
            with load(sender) as sent:
                # From here, no file of the monitor's can be written past its first byte.
                resource.prlimit(monitor.process.pid, resource.RLIMIT_FSIZE, (1, -1))
                problem = eventually(
                    lambda: call(monitor.url, "health")[1]["problems"].get("database")
                )
                assert "Nothing is being recorded" in problem
                assert monitor.metric("waxwatch_database_up") == 0
                eventually(lambda: len(sent) > 60)
            monitor.kill()
            monitor.start()
            assert_stored_once(site, sent)


def test_recorders_share_postgresql_through_a_kill_and_a_lost_database(tmp_path, postgres):
    with roomy_broker(tmp_path) as (broker, sender):
        site = write_site(
            tmp_path, broker.url, more=f'[monitor]\ndatabase = "{postgres.new_database()}"'
        )
        with (
            MonitorProcess(site, "--recorder", "a") as first,
            MonitorProcess(site, "--recorder", "b") as second,
        ):
            with load(sender) as sent:
                eventually(lambda: len(sent) > 60)
                assert first.metric("waxwatch_duplicates_total") > 0  # each hears everything
                second.kill()
                second.start()
                postgres.crash()
                try:
                    eventually(lambda: "database" in call(first.url, "health")[1]["problems"])
                    assert call(first.url, "nodes")[0] == 503
                finally:
                    postgres.start()
                eventually(lambda: call(first.url, "health")[0] == 200)
            assert_stored_once(site, sent)
            assert call(second.url, f"nodes/n0/trend?end={now_ms()}")[0] == 200
