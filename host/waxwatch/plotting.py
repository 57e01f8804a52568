"""What the reports' plots share."""

import io

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from waxwatch.measurements import Array

TEMPERATURE, RATE, VISCOSITY = "Temperature (°C)", "Shear rate (1/s)", "Viscosity (mPa·s)"
_MOST_POINTS = 3000


def thinned(wanted: Array) -> Array:
    rows = np.flatnonzero(wanted)
    return rows[:: len(rows) // _MOST_POINTS + 1]


def new_figure(label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(8.5, 4.3), layout="constrained")
    axes = figure.add_subplot(xlabel=label)
    axes.grid(color="0.92")
    return figure, axes


def logarithmic(axes: Axes, which: str) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_data_interval()
    steps = (
        (1,) if high > 1500 * low else (1, 2, 5) if high > 5 * low else (1, 1.2, 1.5, *range(2, 10))
    )
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def as_svg(figure: Figure, number: int) -> str:
    output = io.StringIO()
    with rc_context({"svg.hashsalt": str(number), "svg.fonttype": "none"}):
        figure.savefig(
            output, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    return output.getvalue()[output.getvalue().index("<svg") :]
