"""The report's plots, as SVG."""

import io

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from waxwatch.fluids.fitted import FittedFluid, in_lab, interval_factors
from waxwatch.measurements import Array, rate_groups, rates, temperature_groups
from waxwatch.units import ZERO_C_K

_MOST_CURVES = 6
_MOST_POINTS = 3000
_MARKERS = "osD^vP"


def plots(fit: FittedFluid) -> list[tuple[str, str]]:
    """Each with its caption."""
    fit = in_lab(fit)
    drawn = []
    if temperature_groups(fit.data).any() or not rate_groups(fit.data).any():
        drawn.append(("Viscosity against temperature", _against_temperature(fit)))
    if rate_groups(fit.data).any():
        drawn.append(("Viscosity against shear rate", _against_rate(fit)))
    drawn.append(("Residuals: how far the model lies above each measurement", _residuals(fit)))
    return [(caption, _svg(figure, number)) for number, (caption, figure) in enumerate(drawn)]


def _against_temperature(fit: FittedFluid) -> Figure:
    figure, axes = _figure("Temperature (°C)")
    coldest, warmest = fit.temperature_range_k
    t = (
        np.linspace(coldest, warmest, 200)
        if warmest - coldest > 1
        else coldest + np.linspace(-10, 10, 50)
    )
    _curves(axes, fit, rate_groups(fit.data), rates(fit.data), t, False)
    if fit.wax_free is not None:
        rate = (fit.shear_rate_range_1_s or (1, 1))[1]
        wax_free = np.exp(fit.wax_free.ln_viscosity(t, rate))
        axes.plot(t - ZERO_C_K, wax_free, "--", color="0.35", linewidth=1, label="wax-free")
    if fit.wat_k is not None:
        axes.axvline(fit.wat_k - ZERO_C_K, color="0.2", linestyle=":", label="WAT")
        if fit.wat_interval_k is not None:
            low, high = fit.wat_interval_k
            axes.axvspan(low - ZERO_C_K, high - ZERO_C_K, color="0.5", alpha=0.2, linewidth=0)
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _against_rate(fit: FittedFluid) -> Figure:
    figure, axes = _figure("Shear rate (1/s)")
    slowest, fastest = fit.shear_rate_range_1_s or (1, 1)
    g = np.geomspace(slowest, fastest, 100)
    _curves(axes, fit, temperature_groups(fit.data), fit.data.temperature_k, g, True)
    _logarithmic(axes, "x")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _curves(
    axes: Axes, fit: FittedFluid, groups: Array, held: Array, grid: Array, by_rate: bool
) -> None:
    """A curve and a band for a few values of the held quantity; the other points stay grey."""
    data, count = fit.data, groups.max() + 1
    x = rates(data) if by_rate else data.temperature_k - ZERO_C_K
    shown = np.unique(np.linspace(0, count - 1, _MOST_CURVES).round().astype(int))
    if len(others := _thinned(~np.isin(groups, shown))):
        axes.plot(
            x[others],
            data.viscosity_mpa_s[others],
            ".",
            color="0.72",
            markersize=4,
            label="other data",
        )
    for number, group in enumerate(shown):
        rows, colour = (
            _thinned(groups == group),
            colormaps["viridis"](0.85 * number / max(len(shown) - 1, 1)),
        )
        value = np.full(len(grid), np.median(held[rows]))
        t, g = (value, grid) if by_rate else (grid, value)
        label = f"{value[0] - ZERO_C_K:.4g} °C" if by_rate else f"{value[0]:.4g} 1/s"
        label = label if by_rate or fit.shear_rate_range_1_s else "measured"
        curve, along = (
            fit.viscosity_mpa_s(temperature_k=t, shear_rate_1_s=g),
            grid if by_rate else grid - ZERO_C_K,
        )
        axes.plot(along, curve, color=colour, linewidth=1.3)
        if (factor := interval_factors(fit, t, g)) is not None:
            factor = np.minimum(factor, 30)
            axes.fill_between(
                along, curve / factor, curve * factor, color=colour, alpha=0.15, linewidth=0
            )
        axes.plot(
            x[rows],
            data.viscosity_mpa_s[rows],
            _MARKERS[number],
            color=colour,
            markersize=4.5,
            label=label,
        )
    axes.set_ylabel("Viscosity (mPa·s)")
    _logarithmic(axes, "y")


def _residuals(fit: FittedFluid) -> Figure:
    figure = Figure(figsize=(8.5, 2.9), layout="constrained")
    rows = _thinned(np.ones(fit.points, bool))
    against = [("Temperature (°C)", fit.data.temperature_k - ZERO_C_K)]
    against += [("Shear rate (1/s)", rates(fit.data))] * bool(rate_groups(fit.data).any())
    for index, (label, x) in enumerate(against):
        axes = figure.add_subplot(1, len(against), index + 1, xlabel=label, ylabel="Error (%)")
        axes.axhline(0, color="0.4", linewidth=0.8)
        axes.plot(
            x[rows], fit.errors_percent[rows], "o", color="#33608c", markersize=3.5, alpha=0.7
        )
        axes.grid(color="0.92")
        if index:
            _logarithmic(axes, "x")
    return figure


def _thinned(wanted: Array) -> Array:
    rows = np.flatnonzero(wanted)
    return rows[:: len(rows) // _MOST_POINTS + 1]


def _figure(label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(8.5, 4.3), layout="constrained")
    axes = figure.add_subplot(xlabel=label)
    axes.grid(color="0.92")
    return figure, axes


def _logarithmic(axes: Axes, which: str) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_data_interval()
    steps = (1,) if high > 1500 * low else (1, 2, 5) if high > 5 * low else range(1, 10)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _svg(figure: Figure, number: int) -> str:
    output = io.StringIO()
    with rc_context({"svg.hashsalt": str(number), "svg.fonttype": "none"}):
        figure.savefig(
            output, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    return output.getvalue()[output.getvalue().index("<svg") :]
