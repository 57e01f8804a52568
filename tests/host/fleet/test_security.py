"""The configuration that `waxwatch mosquitto` writes, on mosquitto."""

import tomllib

import pytest

import waxwatch
from support import eventually
from support.brokers import Listener, Mosquitto
from support.sites import write_site, write_trace
from waxwatch.mqtt.broker import free_port

SECOND = '[nodes.km-7]\nfluid = "waxy-oil-1"\npipe_diameter = "1 m"\ndensity = "0.9 g/cm3"'


@pytest.fixture
def secure(tmp_path, cli):
    port = free_port()
    write_site(tmp_path, f"mqtts://127.0.0.1:{port}", more=SECOND)
    code, *printed = cli("mosquitto")
    assert code == 0
    with Mosquitto(
        tmp_path / "run", (tmp_path / "mosquitto/mosquitto.conf").read_text(), port
    ) as b:
        b.secrets = tomllib.loads((tmp_path / "secrets.toml").read_text())
        b.printed = "".join(printed)
        b.as_user = lambda *account: Listener(port, account, tmp_path / "ca.crt")
        yield b


def test_a_node_writes_its_own_topics_and_no_others(secure):
    reader = ("reader", secure.secrets["broker"]["reader_password"])
    with (
        secure.as_user(*reader) as heard,
        secure.as_user("node-km-42", secure.secrets["nodes"]["km-42"]) as node,
    ):
        heard.publish("config/desired", "from the reader")
        for leaf in ("telemetry", "status", "alarms/x", "config/reported", "config/desired"):
            node.publish(leaf, "forged", node="km-7")
        node.publish("config/desired", "forged")
        node.publish("alarms/x", "own")
        eventually(lambda: heard.messages)
    assert heard.messages == [("waxwatch/v1/km-42/alarms/x", b"own")]
    assert node.messages == []


@pytest.mark.parametrize("runtime", ["cpython", "micropython"])
def test_the_flow_works_and_no_secret_shows(secure, tmp_path, cli, runtime):
    site, trace = waxwatch.load_site(), write_trace(tmp_path, (0, 15, 40))
    with (
        secure.as_user("reader", secure.secrets["broker"]["reader_password"]) as heard,
        waxwatch.emulate(site, "km-42", replay=trace, runtime=runtime),
    ):
        code, *printed = cli("provision", "km-42")
        printed += cli("status", "--json")[1:]
    assert code == 0
    public = [
        path for path in tmp_path.rglob("*") if path.is_file() and path.stat().st_mode & 0o077
    ]
    visible = repr(
        [secure.printed, printed, heard.messages, [path.read_bytes() for path in public]]
    )
    assert "ca.crt" in [path.name for path in public]
    for secret in (
        *secure.secrets["broker"].values(),
        *secure.secrets["nodes"].values(),
        "PRIVATE",
    ):
        assert secret not in visible
    assert "secrets.toml" in (tmp_path / ".gitignore").read_text()


def test_the_host_refuses_a_wrong_name_and_reports_a_wrong_password(secure, tmp_path, cli):
    (tmp_path / "secrets.toml").write_text('[broker]\npassword = "guess"')
    assert "refused the connection: not authorized" in cli("status")[2]
    write_site(tmp_path, f"mqtts://localhost:{secure.port}")
    assert "Hostname mismatch" in cli("status")[2]


def test_the_host_refuses_a_wrong_ca(secure, tmp_path, cli):
    for name in ("ca.crt", ".waxwatch/ca.key"):
        (tmp_path / name).unlink()
    cli("mosquitto", "-o", "another")
    assert "The certificate of mqtts://127.0.0.1" in cli("status")[2]


def test_writing_again_keeps_the_ca_and_the_passwords(secure, tmp_path, cli):
    kept = [tmp_path / "ca.crt", tmp_path / "secrets.toml"]
    before = [path.read_text() for path in kept]
    assert cli("mosquitto")[0] == 0
    assert [path.read_text() for path in kept] == before
    kept[1].chmod(0o644)
    assert "chmod 600" in cli("status")[2]


def test_the_broker_queues_more_than_its_default_1000(secure):
    reader = ("reader", secure.secrets["broker"]["reader_password"])
    with Listener(secure.port, reader, "ca.crt", lasting=True):
        pass
    with secure.as_user("node-km-42", secure.secrets["nodes"]["km-42"]) as node:
        for number in range(1499):
            node.client.publish("waxwatch/v1/km-42/telemetry", str(number), 1)
        node.publish("telemetry", "1499", retain=False)
    with Listener(secure.port, reader, "ca.crt", lasting=True) as heard:
        eventually(lambda: heard.all("telemetry") == list(range(1500)))
