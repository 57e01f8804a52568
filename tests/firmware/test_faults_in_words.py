"""What a node says of a network that fails it: the real bundle, on real MicroPython."""

import socket
import ssl
import threading
from contextlib import ExitStack, suppress

import pytest

import waxwatch
from support import eventually
from support.boards import WIFI, FakeBoard, board_site, dns_reply, secured, udp_server
from support.brokers import Mosquitto
from waxwatch.mqtt.broker import free_port


def said(site, words, **world):
    with FakeBoard(site, **({"speed": 20} | world)) as board:
        eventually(lambda: words in board.output(), what=words)
    return board.output()


@pytest.mark.parametrize("board", ["esp32", "pico-w"])
@pytest.mark.parametrize(
    ("wifi", "words"),
    [([WIFI[0], "other"], "the password was refused"), (["other", ""], "no such network")],
)
def test_wifi(tmp_path, board, wifi, words):
    site = board_site(tmp_path, "mqtt://127.0.0.1:1", 1, board=board, sample_every="1 min")
    assert WIFI[1] not in said(site, f"Wi-Fi pump station: {words}", wifi=wifi, speed=100)


@pytest.mark.parametrize("board", ["esp32", "pico-w"])
def test_a_wpa3_network_is_joined_and_only_a_pico_w_is_told_the_country(tmp_path, ntp, board):
    options = {"board": board, "sample_every": "1 min", "network": 'country = "NO"'}
    site = board_site(tmp_path, f"mqtt://127.0.0.1:{free_port()}", ntp, **options)
    output = said(site, "port refused the connection", wpa3_only=True, speed=50)
    assert ("! country NO" in output) == (board == "pico-w")


def lossy(query, asked=[]):  # noqa: B006
    asked.append(query)
    return dns_reply(query) if asked.count(query) > 1 else None


def silent(query):
    return None


@pytest.mark.parametrize(
    ("servers", "words"),
    [
        ([silent, dns_reply], "port refused"),
        ([lambda q: dns_reply(q, 2), lambda q: dns_reply(q, 3), dns_reply], "port refused"),
        ([lossy], "port refused"),
        ([lambda query: dns_reply(query, 3)], "DNS knows no address for broker.test"),
        ([silent, lambda query: dns_reply(query, 2)], "no DNS server answered for broker.test"),
    ],
    ids=["second server", "third server", "second try", "no such name", "no answer"],
)
def test_dns(tmp_path, ntp, servers, words):
    """A node that gets as far as the broker's closed port has found its address."""
    with ExitStack() as stack:
        places = [f"127.0.0.1:{stack.enter_context(udp_server(server))}" for server in servers]
        url, network = f"mqtt://broker.test:{free_port()}", f"dns_servers = {places}"
        output = said(board_site(tmp_path, url, ntp, network=network), words, speed=10)
    assert output.count("link:") == 1


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("require_certificate true\ncafile {}", "the broker wants a client certificate"),
        (None, "does not speak TLS"),
    ],
)
def test_tls(tmp_path, ntp, line, words):
    port = free_port()
    config, _ = secured(board_site(tmp_path, f"mqtts://127.0.0.1:{port}", ntp))
    config = line and f"{config}{line.format(tmp_path / 'ca.crt')}\n"
    with Mosquitto(tmp_path / "mosquitto", config, port):
        said(waxwatch.load_site(tmp_path / "site.toml"), words, speed=3)


def test_a_client_certificate_from_another_ca(tmp_path, ntp):
    url, issued = f"mqtts://127.0.0.1:{(port := free_port())}", "client_certificates = true"
    (tmp_path / "other").mkdir()
    secured(board_site(tmp_path / "other", url, ntp, broker=issued))
    stem = "other/.waxwatch/clients/node-km-42"
    files = {"cert_file": f"{stem}.crt", "key_file": f"{stem}.key"}
    config, _ = secured(board_site(tmp_path, url, ntp, broker=issued, **files))
    with Mosquitto(tmp_path / "mosquitto", config, port):
        site = waxwatch.load_site(tmp_path / "site.toml")
        said(site, "the broker refused the client certificate", speed=3)


def test_a_broker_with_tls_1_3_alone(tmp_path, ntp):
    def serve():
        with suppress(OSError):
            context.wrap_socket(server.accept()[0], server_side=True)

    with socket.create_server(("127.0.0.1", 0)) as server:
        secured(board_site(tmp_path, f"mqtts://127.0.0.1:{server.getsockname()[1]}", ntp))
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version = ssl.TLSVersion.TLSv1_3
        context.load_cert_chain(tmp_path / "secure/server.crt", tmp_path / "secure/server.key")
        threading.Thread(target=serve, daemon=True).start()
        said(waxwatch.load_site(tmp_path / "site.toml"), "does not accept TLS 1.2", speed=3)
