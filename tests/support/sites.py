"""Site files, traces and settings for tests."""

import json
import tempfile
from pathlib import Path

import waxwatch
from waxcore import messages, settings
from waxcore.assess import Assessor
from waxcore.sample import Sample
from waxwatch.fleet.settings import compile_settings

NODE = {
    "fluid": "al-fariss-322-6",
    "pipe_diameter": "100 mm",
    "density": "880 kg/m3",
    "sample_every": "0.1 s",
}


def registers(name, address, unit, more="", device="meter", kind="float32", order="cdab"):
    """The table of a sensor that is a Modbus device's input register."""
    return (
        f'[nodes.km-42.{name}]\nsensor = "modbus"\ndevice = "{device}"\nregisters = "input"\n'
        f'address = {address}\ntype = "{kind}"\norder = "{order}"\nunit = "{unit}"\n{more}\n'
    )


def metered(device='url = "tcp://127.0.0.1:1"', viscometer=None, board="host"):
    """Options for a node that reads what `simulate-meter` serves. `viscometer` is a shear rate."""
    more = f"[nodes.km-42.modbus.meter]\nunit_id = 7\n{device}\n"
    more += registers("temperature", 56, "F") + registers("flow", 48, "m3/h")
    if viscometer:
        more += registers("viscometer", 40, "cP", f"shear_rate = {viscometer}")
    return {"board": board, "more": more}


VISCOMETER = metered(viscometer=100)


def write_site(folder, url="mqtt://127.0.0.1:1", alarms="", more="", broker="", **node):
    lines = "\n".join(f"{key} = {json.dumps(value)}" for key, value in (NODE | node).items())
    path = Path(folder, "site.toml")
    path.write_text(
        f'[broker]\nurl = "{url}"\n{broker}\n[nodes.km-42]\n{lines}\n'
        f"[nodes.km-42.alarms]\n{alarms}\n{more}\n"
    )
    return waxwatch.load_site(path)


def write_trace(folder, *rows):
    path = Path(folder, "trace.csv")
    lines = [",".join(map(str, row)) for row in rows]
    path.write_text("\n".join(["time (s),temperature (C),flow (m3/h)", *lines]))
    return path


def eyring(a, b, c, temperatures=(280.0, 320.0), rates=(1.0, 1000.0)):
    return waxwatch.Fluid(
        name="test",
        model="eyring",
        parameters={"A": a, "B": b, "C": c},
        temperature_range_k=temperatures,
        shear_rate_range_1_s=rates,
    )


def desired(fluid="al-fariss-322-6", version=1, **options):
    """A settings message."""
    with tempfile.TemporaryDirectory() as folder:
        node = write_site(folder, **options).node("km-42")
    fluid = waxwatch.load_fluid(fluid) if isinstance(fluid, str) else fluid
    return compile_settings(node, fluid).message(version)


def resigned(payload, **changes):
    """The message with some fields changed or, for None, removed, and a checksum to match."""
    fields = {k: v for k, v in (json.loads(payload) | changes).items() if v is not None}
    return json.dumps(fields | {"checksum": settings.checksum(fields)}).encode()


class Core:
    """The node's arithmetic with no node around it: readings in, telemetry out."""

    def __init__(self, fluid="al-fariss-322-6", **options):
        self.assessor = Assessor()
        if fluid is not None:
            self.assessor.use(settings.decode(desired(fluid, **options)))

    def __call__(self, celsius, flow_m3_h=40, elapsed_s=1, kpa=None, mpa_s=None):
        sample = Sample()
        sample.temperature_mk = None if celsius is None else round(celsius * 1000) + 273150
        sample.flow_ml_h = None if flow_m3_h is None else round(flow_m3_h * 1e6)
        sample.pressure_reading_pa = None if kpa is None else round(kpa * 1000)
        sample.viscometer_upa_s = None if mpa_s is None else round(mpa_s * 1000)
        self.sample = sample
        self.assessor.assess(sample, round(elapsed_s * 1000))
        return json.loads(messages.telemetry(sample, 0, True))
