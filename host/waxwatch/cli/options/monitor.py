"""The commands that run the monitor, or work on its database."""

from waxwatch.cli.options.kinds import AddCommand


def add_commands(add: AddCommand) -> None:
    monitor = add("monitor", "record, serve the dashboard, and notify", site=True, json=False)
    monitor.add_argument("--port", type=int, default=8080, help="default: 8080")
    monitor.add_argument("--host", default="127.0.0.1", help="any but loopback needs a login")
    monitor.add_argument("--recorder", metavar="NAME", help="default: the host's name")
    monitor.add_argument(
        "--nodes",
        action="append",
        default=[],
        metavar="PATTERN",
        help="record only these, such as 'north-*'",
    )

    retire = add("retire", "clear a node's retained topics and alarms", site=True)
    retire.add_argument("node", metavar="NODE")
    retire.add_argument("--force", action="store_true", help="even if it seems online, or unknown")

    user = add("user", "set a dashboard user's password and role", site=True, json=False)
    user.add_argument("name", metavar="NAME")
    user.add_argument(
        "--role", choices=("viewer", "operator"), help="default: as it is, or operator"
    )
    user.add_argument("--remove", action="store_true")

    add("notify-test", "send a test message to each notification target", site=True, json=False)

    add("registers", "give new nodes their Modbus registers, and print the map as CSV", site=True)

    export = add("export", "write a node's stored samples as CSV", site=True)
    export.add_argument("node", metavar="NODE")
    export.add_argument("--since", metavar="TIME", help='such as 2026-12-01T06:00Z, or "24 h"')
    export.add_argument("--until", metavar="TIME")
    export.add_argument("-o", "--output", metavar="OUT.csv", help="default: standard output")
