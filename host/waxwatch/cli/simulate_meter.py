"""`waxwatch simulate-meter`."""

import math
import time
from argparse import Namespace
from contextlib import suppress

from waxwatch.cli.output import say
from waxwatch.fleet.emulate import meter
from waxwatch.pages import table


def run(arguments: Namespace) -> None:
    with suppress(KeyboardInterrupt), meter.simulated_meter(arguments.port) as port:
        say(f"A simulated meter is at tcp://127.0.0.1:{port}, unit id {meter.UNIT_ID}.")
        rows = [(str(at), *value, str(at + 3)) for at, value in meter.VALUES.items()]
        say(table([("Input register", "float32, cdab", "Unit", "Status"), *rows], "  "))
        say(f"Its line cools and recovers every {meter.PERIOD_S} s. Ctrl-C stops it.")
        end_s = time.monotonic() + (arguments.duration or math.inf)
        while time.monotonic() < end_s:
            time.sleep(0.1)
