"""The commands that work on lab data and fluids."""

from argparse import _ActionsContainer

from waxwatch.cli.options.kinds import AddCommand, Parser, pair, positive


def add_commands(add: AddCommand) -> None:
    read = add("read", "show what is understood of lab files")
    _lab_file_options(read)
    _fit_options(add("fit", "fit a viscosity model to lab files"))

    capillary = add("capillary", "turn falling-head runs into a flow curve")
    capillary.add_argument("files", nargs="+", metavar="FILE", help="time, and head or reading")
    for name, example in (("diameter", "1.02 mm"), ("length", "20 cm"), ("density", "1 g/cm3")):
        capillary.add_argument(f"--{name}", required=True, help=f'such as "{example}"')
    capillary.add_argument("--area", required=True, help='of the burette, such as "0.93 cm2"')
    capillary.add_argument(
        "--base-head", metavar="LENGTH", help="for readings: from the outlet up to the 50 mL mark"
    )
    capillary.add_argument("--exponent", type=positive, default=2.0, help="c; default 2")
    capillary.add_argument("--temperature", metavar="T", help="of the run, for the output")
    capillary.add_argument("-o", "--output", metavar="OUT.csv", help="write the flow curve")
    _table_options(capillary)

    predict = add("predict", "give one viscosity of a fluid")
    predict.add_argument("fluid", metavar="FLUID", help="a fit file, or a published fluid")
    predict.add_argument("--temperature", required=True, metavar="T", help="such as 15C")
    predict.add_argument("--shear-rate", required=True, metavar="G", help="in 1/s if bare")
    predict.add_argument("--fixed-point", action="store_true", help="use the node's arithmetic")

    calibrate = add("calibrate", "correct a node's fluid from field samples", site=True)
    calibrate.add_argument("node", metavar="NODE")
    calibrate.add_argument("files", nargs="*", metavar="FILE", help="samples, as lab files")
    for name, about in (
        ("viscosity", 'of a sample, such as "950 mPa.s"; repeat it for more'),
        ("temperature", "at which each was measured"),
        ("shear-rate", "at which each was measured; default: the node's reference rate"),
    ):
        calibrate.add_argument(f"--{name}", action="append", default=[], help=about)
    calibrate.add_argument("-o", "--output", metavar="FIT.json", help="default: a new dated file")
    calibrate.add_argument("--oil", metavar="NAME", help="where the files hold several")
    calibrate.add_argument("--density", help='for files in cSt, such as "880 kg/m3"')
    _step_options(calibrate)
    _table_options(calibrate)
    calibrate.add_argument("--apply", action="store_true", help="name it in the site file too")

    add("models", "list the models and the published fluids")


def _table_options(command: Parser) -> None:
    group = command.add_argument_group("what a file leaves open")
    for name, example in (("unit", "viscosity=cP"), ("column", 'viscosity="Visc 2"')):
        group.add_argument(
            f"--{name}",
            type=pair,
            action="append",
            default=[],
            metavar=f"QUANTITY={name.upper()}",
            help=f"such as {example}",
        )
    group.add_argument("--decimal", choices=("point", "comma"))
    group.add_argument("--encoding", metavar="NAME", help="such as cp1251")


def _step_options(group: _ActionsContainer) -> None:
    group.add_argument(
        "--step",
        action="append",
        default=[],
        help="as `read` lists them: 2, 1-3, cooling, down, a name, or all",
    )
    group.add_argument(
        "--where",
        type=pair,
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="one value of a column that varies, such as pressure=200",
    )


def _lab_file_options(command: Parser) -> None:
    command.add_argument("files", nargs="+", metavar="FILE", help="CSV, text, xlsx or xls")
    _table_options(command)
    group = command.add_argument_group("which data")
    group.add_argument("--oil", metavar="NAME", help="where the files hold several")
    group.add_argument("--test", metavar="TEXT", help="only tests or sheets with this in the name")
    _step_options(group)
    group.add_argument("--temperature", metavar="T", help="of the tables that give none")
    group.add_argument("--density", help='for cSt and for walther, such as "880 kg/m3"')
    for quantity, symbol in (("shear-rate", "G"), ("temperature", "T")):
        group.add_argument(f"--min-{quantity}", metavar=symbol)
        group.add_argument(f"--max-{quantity}", metavar=symbol)


def _fit_options(fit: Parser) -> None:
    fit.add_argument("-o", "--output", metavar="FIT.json", help="write the fit file")
    fit.add_argument("--report", metavar="OUT.html", help="write a report with plots")
    _lab_file_options(fit)
    group = fit.add_argument_group("the model")
    group.add_argument("--model", metavar="NAME", help="default: the best; see `waxwatch models`")
    group.add_argument("--each-shear-rate", action="store_true", help="for a temperature form")
    for name, value in (("fix", "VALUE"), ("bound", "LOW:HIGH")):
        group.add_argument(
            f"--{name}", type=pair, action="append", default=[], metavar=f"NAME={value}"
        )
    group.add_argument(
        "--start", action="append", default=[], metavar="NAME=VALUE", help="or oil-1 ... oil-8"
    )
    group.add_argument("--robust", action="store_true", help="give outliers little weight")
    group = fit.add_argument_group("the oil")
    group.add_argument("--wat", metavar="T", help="the lab's wax appearance temperature")
    group.add_argument("--yield-stress", metavar="FILE", help="temperature and static yield stress")
    group.add_argument("--gel-point", metavar="T", help="above which it has no yield stress")
    group.add_argument("--precipitation", metavar="FILE", help="temperature and wax (%%)")
    group.add_argument("--composition", metavar="FILE", help="component, mole fraction, molar mass")
    group.add_argument("--c7-molar-mass", metavar="M", help="in g/mol, in place of a composition")
    group.add_argument("--pressure", metavar="P", help="of the line, absolute; default: the lab's")
    group.add_argument("--lab-pressure", metavar="P", help="of the data; default 1 atm")
