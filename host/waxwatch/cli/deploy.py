"""`waxwatch deploy`."""

from argparse import Namespace

import waxwatch
from waxwatch.cli.output import say, say_aside, say_json, working
from waxwatch.fleet.deploy.steps import Reading, deploy
from waxwatch.units import ZERO_C_K


def run(arguments: Namespace) -> int:
    site = waxwatch.load_site(arguments.site)
    if site.broker.host == "localhost" or site.broker.host.startswith("127."):
        say_aside(f"Warning: to a board, {site.broker.host} is itself. Give the broker's address.")
    with working("Deploying"):
        result = deploy(site, arguments.node, arguments.port, arguments.erase, say_aside)
    faulty = any(reading.fault for reading in result.readings)
    if arguments.json:
        readings = {}
        for reading in result.readings:
            value, unit = _in_units(reading)
            readings[reading.sensor] = {"value": value, "unit": unit, "fault": reading.fault}
        say_json({"node": arguments.node, "micropython": result.micropython, "sensors": readings})
        return int(faulty)
    for reading in result.readings:
        value, unit = _in_units(reading)
        shown = f"FAULT: {reading.fault}" if reading.fault else f"{value:.2f} {unit}"
        say(f"  {reading.sensor:<21}{shown}")
    if faulty:
        say(f"{arguments.node} is running, with a sensor at fault. Mend it, and deploy again.")
    else:
        say(f"{arguments.node} is running. Next: waxwatch provision {arguments.node}")
    return int(faulty)


def _in_units(reading: Reading) -> tuple[float | None, str]:
    counts, zero, unit = {
        "temperature": (1000, ZERO_C_K, "C"),
        "flow": (1e6, 0, "m3/h"),
    }.get(reading.sensor, (1000, 0, "kPa"))
    return None if reading.value is None else round(reading.value / counts - zero, 6), unit
