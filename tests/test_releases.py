"""What users hold from a release still works. The files in releases/ never change."""

import json
import shutil

import jsonschema
import pytest

import waxwatch
from support import ROOT, contracts, curves, eventually
from support.brokers import Listener
from support.monitors import call
from support.sites import desired, metered, registers, write_site
from waxwatch.monitor.run import monitor


@pytest.fixture
def held(tmp_path):
    shutil.copytree(ROOT / "tests/releases/1.0.0", tmp_path, dirs_exist_ok=True)
    return tmp_path


def pointed_at(folder, broker):
    path = folder / "site.toml"
    path.write_text(path.read_text().replace("mqtt://127.0.0.1:1883", broker.url))
    return waxwatch.load_site(path)


def test_nothing_public_has_gone(held):
    assert set((held / "surface.txt").read_text().splitlines()) - set(contracts.surface()) == set()


def test_fit_files(held):
    crude, calibrated = (
        waxwatch.load_fluid(held / f"{n}.fit.json") for n in ("crude", "calibrated")
    )
    assert (crude.points, crude.parameters["B"]) == (12, pytest.approx(10832.5, abs=0.1))
    assert crude.predict("15C", 100).interval_mpa_s is not None
    assert calibrated.predict("40C", 100).viscosity_mpa_s == pytest.approx(3.3)
    assert (calibrated.wat_k, calibrated.corrections[0].node) == (301.15, "km-7")


def test_the_site_file(held):
    site = waxwatch.load_site(held / "site.toml")
    node = site.node("km-42")
    assert (node.alarms["viscosity_high"].limit, node.pressure.pigging_limit_m) == (800, 0.004)
    assert [sensor["sensor"] for sensor in node.hardware.sensors] == ["max31865", "pulse", "4-20ma"]
    assert site.node("km-7").pipe_diameter_m == pytest.approx(0.3048)


def test_a_nodes_flash(held, mosquitto):
    site = pointed_at(held, mosquitto)
    shutil.copytree(held / "flash", held / ".waxwatch/emulator/km-42")
    with Listener(mosquitto.port) as heard, waxwatch.emulate(site, "km-42", runtime="micropython"):
        assert heard.wait("config/reported")["version"] == 1
        assert heard.wait("alarms/viscosity_high")["since"] == 1797731877993

        def backlog():
            return {s["seq"]: s for s in heard.all("telemetry") if s["boot"] == 4908827}

        eventually(lambda: len(backlog()) == 12)
    for sample in backlog().values():
        assert (sample["temperature_c"], sample["pressure_drop_kpa"]) == (14.85, 591.3)
        assert (sample["regime"], sample["alarms"]) == ("laminar", ["viscosity_high"])


def test_the_database(held, mosquitto, cli):
    site = pointed_at(held, mosquitto)
    (held / ".waxwatch").mkdir()
    (held / "monitor.db").rename(held / ".waxwatch/monitor.db")
    with monitor(site, port=0) as running:
        node = call(running.url, "nodes/km-42")[1]
        events = [entry["event"] for entry in call(running.url, "journal")[1]["entries"]]
    assert (node["settings"]["limits"], node["alarms"][0]["state"]) == (
        {"viscosity_high": 800},
        "acknowledged",
    )
    assert events == ["acknowledged", "raised"]
    assert len(json.loads(cli("export", "km-42", "--json")[1])["rows"]) == 21


@pytest.mark.parametrize("name", contracts.MESSAGES)
def test_the_published_schemas_are_current(name):
    published = json.loads((contracts.SCHEMAS / f"{name}.json").read_text())
    assert published == contracts.json_schema(name), "run tools/schemas"


def test_real_traffic_matches_the_published_schemas(tmp_path, mosquitto):
    alarms = 'viscosity_high = "1 cP"\npressure_drop_ratio_high = 2'
    options = metered(viscometer=100)
    options["more"] += registers("pressure_drop", 60, "Pa")
    site = write_site(tmp_path, mosquitto.url, alarms, pressure_span="100 m", **options)
    with Listener(mosquitto.port) as heard:
        with waxwatch.emulate(site, "km-42", speed=4, runtime="micropython"):
            heard.wait("telemetry")
            waxwatch.provision(site)
            stopped = heard.wait("telemetry", lambda sample: sample["regime"] == "no_flow")
            assert stopped["viscometer_ratio"] == pytest.approx(1, abs=0.01)
            for version, fluid in enumerate(("waxy-oil-1", curves.PEDERSEN, "waxy-oil-1"), 2):
                heard.publish("config/desired", desired(fluid, version % 4 or 1))
            heard.wait("config/reported", lambda report: report["reason"])
        heard.wait("status", lambda status: not status["online"])
    seen = set()
    for topic, payload in heard.messages:
        leaf = topic.split("/", 3)[3]
        name = "alarm" if leaf.startswith("alarms/") else leaf.replace("/", "-")
        schema = json.loads((contracts.SCHEMAS / f"{name}.json").read_text())
        # Stricter than for a consumer: nothing undocumented is sent, and a node sends every key.
        schema["additionalProperties"] = False
        always = [key for key in schema["properties"] if not key.startswith("viscometer")]
        schema["required"] += always * (name != "config-desired")
        jsonschema.Draft202012Validator(schema).validate(json.loads(payload))
        seen.add(name)
    assert seen == set(contracts.MESSAGES)
