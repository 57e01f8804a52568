"""The parser of the whole command line."""

import argparse
import re
from collections.abc import Sequence

from waxwatch import __version__
from waxwatch.cli.options import fleet, lab, line, monitor
from waxwatch.cli.options.kinds import Parser, positive


def parse(argv: Sequence[str]) -> argparse.Namespace:
    return build().parse_args(_joined(argv))


def build() -> Parser:
    parser = Parser(
        prog="waxwatch",
        description="Viscosity and wax alarms for crude pipelines, predicted from lab data.",
        epilog='Quantities carry units: 15C, 59F, "12 in", "800 mPa.s". Try `waxwatch demo`.',
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"waxwatch {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, purpose: str, *, site: bool = False, json: bool = True) -> Parser:
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if site:
            command.add_argument(
                "--site", default="site.toml", metavar="PATH", help="default: site.toml"
            )
        if json:
            command.add_argument("--json", action="store_true", help="print JSON alone")
        return command

    demo = add("demo", "run the whole flow on a simulated line")
    demo.add_argument("--headless", action="store_true", help="one node, in the terminal")
    demo.add_argument("--port", type=int, help="of the dashboard; default: 8080, or a free one")
    demo.add_argument("--duration", type=positive, metavar="SECONDS", help="stop after this")

    for room in (lab, line, fleet, monitor):
        room.add_commands(add)
    return parser


def _joined(argv: Sequence[str]) -> list[str]:
    """Keep `--temperature -5C` together: argparse would take -5C for an option."""
    joined: list[str] = []
    for word in argv:
        if re.match(r"-\.?\d", word) and joined and re.fullmatch(r"--[a-z][-a-z0-9]*", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
