"""The plots of a line's page."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from waxwatch.line.pipeline import in_month
from waxwatch.line.study import Study
from waxwatch.plotting import as_svg, logarithmic
from waxwatch.units import ZERO_C_K

_INK, _DOUBT = "#33608c", "#6a2c91"


def plots(study: Study) -> list[tuple[str, str]]:
    """Each with its caption."""
    drawn = [("Along the line", _profile(study)), ("Against flow", _against_flow(study))]
    if study.restart_curve is not None:
        drawn.insert(0, ("Restart pressure against time at rest", _restart(study)))
    return [(caption, as_svg(figure, number)) for number, (caption, figure) in enumerate(drawn)]


def _profile(study: Study) -> Figure:
    column = {key: np.array([point[key] for point in study.profile]) for key in study.profile[0]}
    km, hilly = column["position_km"], bool(column["elevation_m"].any())
    figure = Figure(figsize=(8.5, 6.2 + 1.2 * hilly), layout="constrained")
    heat, thick, push, *height = figure.subplots(
        3 + hilly, sharex=True, height_ratios=[3, 2, 2, 1.2][: 3 + hilly]
    )
    segments = study.pipe.segments
    ambient = [in_month(segment.ambient_k, study.month or 1) - ZERO_C_K for segment in segments]
    heat.plot(km, column["temperature_c"], color=_INK, label="oil")
    heat.stairs(
        ambient,
        np.cumsum([0, *(s.length_m / 1000 for s in segments)]),
        baseline=None,
        color="0.5",
        label="ambient",
    )
    if study.wat_c is not None:
        heat.axhline(study.wat_c, color="0.2", linestyle=":", label="WAT")
    if gel_point_k := study.fluid.gel and study.fluid.gel.gel_point_k:
        heat.axhline(gel_point_k - ZERO_C_K, color="0.2", linestyle="-.", lw=1, label="gel point")
    thick.plot(km, column["viscosity_mpa_s"], color=_INK)
    if not column["in_range"].all():
        beyond = np.where(column["in_range"], np.nan, column["viscosity_mpa_s"])
        thick.plot(km, beyond, color=_DOUBT, linewidth=4, alpha=0.4, label="extrapolated")
    laminar = column["regime"] == "laminar"
    if laminar.any():
        thick.fill_between(
            km,
            0,
            1,
            where=laminar,
            color="0.9",
            transform=thick.get_xaxis_transform(),
            label="laminar",
        )
    logarithmic(thick, "y")
    push.plot(km, column["pressure_kpa"] / 100, color=_INK)
    for axes in height:
        axes.plot(km, column["elevation_m"], color="0.35")
    labels = (
        "Temperature (°C)",
        "Viscosity at the\nwall (mPa·s)",
        "Pressure above\nthe outlet (bar)",
        "Elevation (m)",
    )
    for axes, label in zip(figure.axes, labels, strict=False):
        _finish(axes, label)
    figure.axes[-1].set(xlabel="Position (km)", xlim=(0, km[-1]))
    return figure


def _against_flow(study: Study) -> Figure:
    limits, figure = study.limits, Figure(figsize=(8.5, 3.4), layout="constrained")
    marks = {
        "this flow": study.flow_m3_h,
        "arrives warm": study.min_flow_m3_h,
        "least pressure": study.stall_flow_m3_h,
    }
    flows = [flow for flow in marks.values() if flow]
    shown = (limits.flows_m3_h >= min(flows) / 2.5) & (limits.flows_m3_h <= 1.8 * max(flows))
    curves = {
        "Pressure drop (bar)": limits.drop_pa / 1e5,
        "Outlet (°C)": limits.outlet_k - ZERO_C_K,
    }
    for axes, (label, values) in zip(figure.subplots(1, 2), curves.items(), strict=True):
        axes.plot(limits.flows_m3_h[shown], values[shown], color=_INK)
        for (name, flow), style in zip(marks.items(), ("-", "--", ":"), strict=True):
            if flow:
                axes.axvline(
                    flow,
                    color="0.3",
                    linestyle=style,
                    linewidth=1,
                    label=name if label[0] == "O" else None,
                )
        axes.set_xlabel("Flow (m³/h)")
        _finish(axes, label)
    return figure


def _restart(study: Study) -> Figure:
    assert study.restart_curve is not None
    hours, (low, nominal, high) = study.restart_curve[0], np.array(study.restart_curve[1]).T / 1e5
    figure = Figure(figsize=(8.5, 3.6), layout="constrained")
    axes = figure.add_subplot(xlabel="Time at rest (h)", xlim=(0, hours[-1]))
    axes.fill_between(hours, low, high, color=_INK, alpha=0.15, linewidth=0)
    axes.plot(hours, high, color=_INK, linewidth=2, label="cautious")
    axes.plot(hours, nominal, color=_INK, linewidth=1, linestyle="--", label="nominal")
    axes.set_ylim(bottom=0)
    if (available_pa := study.pipe.max_pressure_pa) is not None:
        axes.axhline(available_pa / 1e5, color="#b71c1c", linewidth=1, label="available")
        axes.set_ylim(top=2.5 * available_pa / 1e5)
    if study.stopped_for_h is not None:
        axes.axvline(
            study.stopped_for_h, color="0.3", linewidth=1, linestyle=":", label="stopped for"
        )
    _finish(axes, "Restart pressure (bar)")
    return figure


def _finish(axes: Axes, label: str) -> None:
    axes.set_ylabel(label)
    axes.grid(color="0.92")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False, fontsize=9)
