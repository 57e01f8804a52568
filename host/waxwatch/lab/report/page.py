"""The report: one HTML file, with no script and nothing to fetch."""

from waxwatch.files import StrPath
from waxwatch.fluids.fitted import FittedFluid
from waxwatch.fluids.models import model_named
from waxwatch.lab.report import text
from waxwatch.lab.report.node import node_error
from waxwatch.pages import write_page


def write_report(fit: FittedFluid, path: StrPath) -> None:
    from waxwatch.lab.report.plots import plots  # matplotlib takes a second to import

    write_page(
        path,
        "lab/report/report.html",
        fit=fit,
        model=model_named(fit.model),
        facts=[*text.facts_of(fit), ("On a node", node_error(fit)[1])],
        plots=plots(fit),
        text=text,
    )
