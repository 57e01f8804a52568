"""The function of the Node-RED example in docs/mqtt.md, run by Node.js on the core's messages."""

import json
import re
import subprocess

from support import ROOT
from support.brokers import program
from support.sites import Core


def test_only_a_live_sample_with_a_value_gets_through():
    (body,) = re.findall(r"^```js\n(.*?)^```", (ROOT / "docs/mqtt.md").read_text(), re.M | re.S)
    core = Core()
    live, faulty = core(15), core(None)
    ageless = {key: value for key, value in live.items() if key != "age_ms"}
    payloads = [live, live | {"age_ms": 60_000}, live | {"age_ms": None}, ageless, faulty]
    messages = [{"topic": "waxwatch/v1/km-42/telemetry", "payload": each} for each in payloads]
    script = f"console.log(JSON.stringify({json.dumps(messages)}.map(msg => {{\n{body}}})))"
    ran = subprocess.run([program("node"), "-e", script], capture_output=True, check=True)
    passed = {"topic": "km-42", "payload": live["reference_viscosity_mpa_s"]}
    assert json.loads(ran.stdout) == [passed, None, None, None, None]
