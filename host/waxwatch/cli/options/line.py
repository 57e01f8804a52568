"""The command that models a line."""

from waxwatch.cli.options.kinds import AddCommand


def add_commands(add: AddCommand) -> None:
    line = add("line", "model a line: profile, least flow, restart", site=True)
    line.add_argument("line", metavar="LINE", help="a table [lines.LINE] of the site file")
    line.add_argument("--inlet", required=True, metavar="T", help="such as 60C")
    line.add_argument("--flow", required=True, help='at the inlet, such as "300 m3/h"')
    line.add_argument(
        "--stopped-for", metavar="TIME", help='for the restart pressure, such as "12 h"'
    )
    line.add_argument("--month", type=int, metavar="1..12", help="default: the coldest")
    line.add_argument("--report", metavar="OUT.html", help="write a page with plots")
