"""The commands that work on a site's nodes and their broker."""

from waxwatch.cli.options.kinds import AddCommand, positive


def add_commands(add: AddCommand) -> None:
    add("init", "write a commented site file", site=True, json=False)

    broker = add("broker", "run the embedded MQTT broker, for trials", site=True, json=False)
    broker.add_argument("--host", default="127.0.0.1", help="listen here; default: loopback")
    broker.add_argument("--port", type=int, help="default: the site file's, or 1883")

    provision = add("provision", "push settings to nodes, and wait for them", site=True)
    provision.add_argument("nodes", nargs="*", metavar="NODE", help="default: all")
    provision.add_argument(
        "--timeout", type=float, default=15, metavar="SECONDS", help="default: 15"
    )

    update = add("update", "send this release's firmware to boards, over MQTT", site=True)
    update.add_argument("nodes", nargs="*", metavar="NODE", help="default: every board")
    update.add_argument(
        "--timeout",
        type=positive,
        default=600,
        metavar="SECONDS",
        help="with no progress; default: 600",
    )

    add("status", "show each node: online, settings in force, alarms", site=True)

    mosquitto = add("mosquitto", "write a secure mosquitto configuration", site=True, json=False)
    mosquitto.add_argument("-o", "--output", metavar="FOLDER", help="default: mosquitto")
    mosquitto.add_argument(
        "--listen", default="127.0.0.1", metavar="ADDRESS", help="default: loopback; 0.0.0.0 is all"
    )
    mosquitto.add_argument(
        "--installed-in", metavar="FOLDER", help="where the broker will find these files"
    )

    _add_modbus_commands(add)

    deploy = add("deploy", "put the firmware on a board", site=True)
    doctor = add("doctor", "try each step on a deployed board, and say what fails", site=True)
    for command in (deploy, doctor):
        command.add_argument("node", metavar="NODE")
        command.add_argument("--port", required=True, help="such as /dev/ttyUSB0, COM3 or auto")
    deploy.add_argument(
        "--erase", action="store_true", help="discard the board's settings and unsent samples"
    )

    doctor.add_argument(
        "--soak",
        action="store_true",
        help="also fill the outbox and reset the link",
    )
    doctor.add_argument("--duration", type=positive, metavar="SECONDS", help="of it; default: 180")

    emulate = add("emulate", "run a node's firmware with simulated sensors", site=True)
    emulate.add_argument("node", metavar="NODE")
    emulate.add_argument("--replay", metavar="TRACE.csv", help="time, temperature and flow")
    emulate.add_argument("--runtime", choices=("cpython", "micropython"), default="cpython")
    emulate.add_argument("--speed", type=positive, default=1.0, help="play the trace faster")
    emulate.add_argument("--duration", type=positive, metavar="SECONDS", help="stop after this")


def _add_modbus_commands(add: AddCommand) -> None:
    probe = add("probe", "read a Modbus device's registers, in each type and order", site=True)
    probe.add_argument(
        "target",
        metavar="TARGET",
        help="tcp://HOST:502, rtu+tcp://HOST:PORT, a serial port or a node",
    )
    probe.add_argument("--address", type=int, required=True, help="the first, as on the wire")
    probe.add_argument("--count", type=int, default=8, help="of registers; default: 8")
    probe.add_argument(
        "--registers",
        choices=("input", "holding"),
        help="default: those of the node's sensors, or input",
    )
    probe.add_argument("--device", metavar="NAME", help="of a node that has several")
    probe.add_argument("--unit-id", type=int, metavar="ID", help="default: 1")
    probe.add_argument("--baud", type=int, help="default: 19200")
    probe.add_argument("--parity", choices=("even", "odd", "none"), help="default: even")
    probe.add_argument("--stop-bits", type=int, choices=(1, 2), help="default: 1")
    probe.add_argument("--timeout", type=positive, metavar="SECONDS", help="default: 1")

    run = add("run", "run a node on this computer, with Modbus sensors", site=True)
    run.add_argument("node", metavar="NODE")
    run.add_argument("--systemd", action="store_true", help="print a unit that runs it, and stop")

    meter = add("simulate-meter", "serve a simulated Modbus meter on loopback", json=False)
    meter.add_argument("--port", type=int, default=5020, help="default: 5020")
    for command in (run, meter):
        command.add_argument("--duration", type=positive, metavar="SECONDS", help="stop after this")
