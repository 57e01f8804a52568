"""Wires the sensors of sensors.json as a board does, and prints their readings, and the polls."""

import json
import sys
import time

import uart


class Machine:
    SoftI2C = SoftSPI = None


class Network:
    def is_up(self):
        return True


def main():
    sys.modules["machine"] = machine = Machine()
    uart.install(machine)
    from waxnode.boards.wiring import wire

    with open("sensors.json") as file:
        sensors = wire({"ads1115": None, "sensors": json.load(file)}, None, Network())
    started, polls = time.ticks_ms(), 0
    while not sensors.poll(time.ticks_diff(time.ticks_ms(), started)):
        time.sleep_ms(1)
        polls += 1
    print(json.dumps([{c.name: [c.value(), c.fault] for c in sensors.channels}, polls]))


main()
