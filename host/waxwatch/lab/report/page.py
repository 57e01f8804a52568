"""The report: one HTML file, with no script and nothing to fetch."""

from waxcore import VERSION
from waxwatch.files import StrPath, write_atomically
from waxwatch.fluids.fitted import FittedFluid
from waxwatch.fluids.models import model_named
from waxwatch.lab.report import text
from waxwatch.lab.report.node import node_error


def write_report(fit: FittedFluid, path: StrPath) -> None:
    # These take a second to import, and every command that loads a fit imports this module.
    from jinja2 import Environment, PackageLoader, StrictUndefined

    from waxwatch.lab.report.plots import plots

    loader = PackageLoader("waxwatch.lab", "report")
    template = Environment(loader=loader, autoescape=True, undefined=StrictUndefined).get_template(
        "report.html"
    )
    page = template.render(
        fit=fit,
        model=model_named(fit.model),
        facts=[*text.facts_of(fit), ("On a node", node_error(fit)[1])],
        plots=plots(fit),
        text=text,
        version=VERSION,
    )
    write_atomically(path, page)
