"""The study of a line in words. A range leads with its cautious end."""

import calendar

from waxwatch.line.study import Study
from waxwatch.units import ZERO_C_K

_STEPS = 10  # of the printed profile


def conditions(study: Study) -> str:
    month = f", in {calendar.month_name[study.month]}" if study.month else ""
    return (
        f"{study.pipe.length_m / 1000:g} km of {1000 * study.pipe.diameter_m:.4g} mm, at "
        f"{study.flow_m3_h:.5g} m3/h from {study.inlet_temperature_c:.1f} C{month}"
    )


def facts(study: Study) -> list[tuple[str, str]]:
    rows = [("Safe shutdown", _safe_shutdown(study))]
    if study.stopped_for_h is not None:
        rows.append((f"Restart after {study.stopped_for_h:.4g} h", _restart(study)))
    return [
        *rows,
        ("Outlet", f"{study.outlet_temperature_c:.1f} C"),
        ("Coldest", f"{study.coldest_temperature_c:.1f} C, at km {study.coldest_position_km:.4g}"),
        ("WAT", _wat(study)),
        ("Pressure drop", _bar(study.pressure_drop_kpa)),
        ("Least flow, to arrive warm", _warm_flow(study)),
        ("Least flow, not to stall", _stall_flow(study)),
    ]


def profile_rows(study: Study) -> list[tuple[str, ...]]:
    last = len(study.profile) - 1
    points = [study.profile[round(last * index / _STEPS)] for index in range(_STEPS + 1)]
    return [("km", "T (C)", "Viscosity (mPa.s)", "Regime", "Above the outlet (bar)")] + [
        (
            f"{point['position_km']:.4g}",
            f"{point['temperature_c']:.1f}",
            f"{point['viscosity_mpa_s']:.4g}" + " (extrapolated)" * (not point["in_range"]),
            point["regime"],
            f"{point['pressure_kpa'] / 100:z.2f}",
        )
        for point in points
    ]


def _bar(kpa: float) -> str:
    return f"{float(f'{kpa / 100:.3g}'):,.12g} bar".replace(",", " ")


def _safe_shutdown(study: Study) -> str:
    if study.restart_curve is None:
        return "not known: the fluid has no static yield stress"
    if study.safe_shutdown_range_h is None:
        return "not known: the line has no max_pressure"
    (early, late), likely = study.safe_shutdown_range_h, study.safe_shutdown_h
    if early is None:
        return "no limit: it restarts even when it has cooled to the ambient"
    if likely is None:
        return f"{early:.3g} h to be safe; with the nominal inputs it has no limit"
    longest = "no limit" if late is None else f"{late:.3g} h"
    return f"{early:.3g} h to be safe; nominally {likely:.3g} h, and perhaps {longest}"


def _restart(study: Study) -> str:
    if study.restart_pressure_range_kpa is None or study.restart_pressure_kpa is None:
        return "not known: the fluid has no static yield stress"
    low, high = study.restart_pressure_range_kpa
    text = (
        f"up to {_bar(high)}; nominally {_bar(study.restart_pressure_kpa)}, and perhaps {_bar(low)}"
    )
    available_pa = study.pipe.max_pressure_pa
    if available_pa is not None and 1000 * high > available_pa:
        text += f". Only {_bar(available_pa / 1000)} is available"
    return text


def _wat(study: Study) -> str:
    if study.wat_c is None:
        return "not known: the fluid has none. Give the lab's with `fit --wat`"
    if study.wat_position_km is None:
        return f"{study.wat_c:.1f} C; the oil stays above it"
    where = (
        f"passed at km {study.wat_position_km:.4g}"
        if study.wat_position_km
        else "the oil enters below it"
    )
    return f"{study.wat_c:.1f} C; {where}"


def _warm_flow(study: Study) -> str:
    if study.pipe.min_arrival_k is None:
        return "not known: the line has no min_arrival"
    wanted = f"{study.pipe.min_arrival_k - ZERO_C_K:.4g} C"
    if study.min_flow_m3_h is None:
        return f"none arrives at {wanted}"
    return (
        f"{study.min_flow_m3_h:.4g} m3/h, for {wanted}"
        if study.min_flow_m3_h
        else f"any arrives at {wanted}"
    )


def _stall_flow(study: Study) -> str:
    if study.stall_flow_m3_h is None:
        return "none found: the pressure falls with the flow throughout"
    return f"{study.stall_flow_m3_h:.4g} m3/h; below it, slowing down raises the pressure"
