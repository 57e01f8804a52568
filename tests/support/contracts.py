"""The public surface, and the JSON Schemas. Run as a module, this writes docs/schemas."""

import argparse
import inspect
import json
from pathlib import Path

import msgspec

import waxwatch
from support import ROOT
from waxcore import alarms, sample
from waxwatch.cli.parser import build
from waxwatch.monitor.station import Station
from waxwatch.monitor.storage.database import Database
from waxwatch.monitor.web.app import create_app
from waxwatch.mqtt import schemas

SCHEMAS = ROOT / "docs/schemas"
MESSAGES = {
    "telemetry": schemas.Telemetry,
    "status": schemas.Status,
    "alarm": schemas.AlarmState,
    "config-desired": schemas.Desired,
    "config-reported": schemas.Reported,
}


def json_schema(name):
    (body,) = msgspec.json.schema(MESSAGES[name])["$defs"].values()
    return json.loads(
        json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema"} | body)
    )


def surface():
    """One line for each name, argument, flag, route and key that a user's program can rely on."""
    lines = [f"model {name}" for name in waxwatch.list_models()]
    lines += [f"fluid {name}" for name in waxwatch.list_fluids()]
    lines += [f"alarm {bit} {name}" for bit, name in enumerate(alarms.NAMES)]
    lines += [f"flag {bit} {name}" for bit, name in enumerate(sample.FLAG_NAMES)]
    lines += [
        f"mqtt {name} {key}" for name, kind in MESSAGES.items() for key in kind.__struct_fields__
    ]
    for name in waxwatch.__all__:
        thing = getattr(waxwatch, name)
        lines.append(f"python {name}")
        if inspect.isfunction(thing):
            lines += [
                f"python {name} {argument}" for argument in inspect.signature(thing).parameters
            ]
    (commands,) = (a for a in build()._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        lines += [f"command {name} {flag}" for a in command._actions for flag in a.option_strings]
    app = create_app(Station(None, Database(Path(":memory:"))))
    lines += [
        f"route {rule.rule}" for rule in app.url_map.iter_rules() if "static" not in rule.rule
    ]
    return sorted(line for line in lines if not line.endswith((" -h", " --help")))


if __name__ == "__main__":
    SCHEMAS.mkdir(exist_ok=True)
    for message in MESSAGES:
        (SCHEMAS / f"{message}.json").write_text(json.dumps(json_schema(message), indent=2) + "\n")
