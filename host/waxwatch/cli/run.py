"""`waxwatch run`."""

import math
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import waxwatch
from waxwatch.cli.output import say, say_aside, say_json
from waxwatch.fleet.run import systemd
from waxwatch.fleet.run.node import Report, running, sensors_of

_VALUES = {
    "temperature_c": "{:.2f} C",
    "flow_m3_h": "{:.2f} m3/h",
    "pressure_drop_kpa": "pressure drop {:.2f} kPa",
    "reference_viscosity_mpa_s": "reference viscosity {:.1f} mPa.s",
    "viscometer_mpa_s": "viscometer {:.1f} mPa.s",
    "viscometer_ratio": "ratio {:.2f}",
}


def run(arguments: Namespace) -> None:
    site = waxwatch.load_site(arguments.site)
    name = site.node(arguments.node).name
    if arguments.systemd:
        serial = any(sensor["sensor"] == "modbus-rtu" for sensor in sensors_of(site, name))
        say(systemd.unit(site, name, serial).rstrip())
        return
    with suppress(KeyboardInterrupt), running(site, name) as node:
        meter = ", with a simulated meter" * node.simulated
        say_aside(
            f"Running {name} on this computer{meter}, for {site.broker.url}. Ctrl-C stops it."
        )
        last = None
        for report in node.reports(arguments.duration or math.inf):
            if arguments.json:
                say_json(report.telemetry)
            for line in _news(name, last, report):
                (say_aside if arguments.json else say)(line)
            last = report


def _news(name: str, last: Report | None, report: Report) -> Iterator[str]:
    """Only what has changed, so that a service's log stays short."""
    sample = report.telemetry
    before: dict[str, Any] = last.telemetry if last else {"alarms": [], "config": 0}
    values = [
        text.format(sample[key]) for key, text in _VALUES.items() if sample.get(key) is not None
    ]
    readings = ", ".join(values) or "none"
    faults_changed = report.sensor_faults != (last and last.sensor_faults)
    if report.connected != bool(last and last.connected):
        yield "Connected to the broker." if report.connected else "No broker: samples wait on disk."
    if sample["config"] != before["config"]:
        unprovisioned = f"No settings, so no viscosity: run `waxwatch provision {name}`."
        yield f"Settings version {sample['config']}." if sample["config"] else unprovisioned
    if faults_changed:
        yield f"Sensor fault: {report.sensor_faults}" if report.sensor_faults else "Sensors mended."
    if faults_changed or sample["config"] != before["config"]:
        yield f"Readings: {readings}"
    for alarm in sorted({*sample["alarms"]} ^ {*before["alarms"]}):
        yield f"ALARM {'RAISED' if alarm in sample['alarms'] else 'cleared'}: {alarm} ({readings})"
