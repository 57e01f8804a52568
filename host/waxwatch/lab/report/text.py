"""A fit in words, for a terminal or a notebook."""

import math
from collections.abc import Iterable

import numpy as np

from waxwatch.fluids.fitted import Candidate, FittedFluid
from waxwatch.fluids.models import model_named
from waxwatch.fluids.models.ouerfelli import Arrhenius, R, arrhenius
from waxwatch.fluids.rheology import describe_range, ln_viscosity
from waxwatch.lab.fitting.wat import FEWEST_TEMPERATURES
from waxwatch.lab.report.columns import table
from waxwatch.measurements import describe_point, temperature_groups
from waxwatch.units import ZERO_C_K, celsius


def percent(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f} %"


def parameter_rows(fit: FittedFluid) -> list[tuple[str, str, str, str]]:
    """Name, value, standard error or why there is none, and unit."""
    rows = []
    for parameter in model_named(fit.model).parameters:
        name = parameter.name
        error = fit.standard_errors.get(name)
        spread = f"+/- {error:.3g}" if error is not None else fit.held.get(name, "-").split(":")[0]
        rows.append((name, f"{fit.parameters[name]:.6g}", spread, parameter.unit))
    return rows


def worst_point(fit: FittedFluid) -> int:
    return int(np.abs(fit.errors_percent).argmax())


def verdict(fit: FittedFluid, candidate: Candidate) -> str:
    if candidate.model == fit.model:
        return "chosen"
    if candidate.set_aside:
        return f"set aside: {candidate.set_aside}"
    return "too few data to test" if candidate.left_out_percent is None else ""


def describe_wat(fit: FittedFluid) -> str:
    if fit.wat_k is None:
        if temperature_groups(fit.data).max() + 1 < FEWEST_TEMPERATURES:
            return f"not sought: that takes {FEWEST_TEMPERATURES} temperatures; or give --wat"
        return "the data show none"
    if fit.wat_interval_k is None:
        return f"{celsius(fit.wat_k)}, as given"
    middle, low, high = (f"{kelvin - ZERO_C_K:.1f}" for kelvin in (fit.wat_k, *fit.wat_interval_k))
    return f"{middle} C (95 % within {low} to {high} C), from the viscosities"


def arrhenius_of(fit: FittedFluid) -> Arrhenius | None:
    """Of the line through the ends of the wax-free data, or of all data that show no wax."""
    t = np.array([max(fit.temperature_range_k[0], fit.wat_k or 0), fit.temperature_range_k[1]])
    t[1] = max(t[1], t[0] + 0.01)
    rate = (fit.shear_rate_range_1_s or (1, 1))[1]
    if fit.wat_k is None:
        ln_mu = ln_viscosity(fit, t, rate)
    elif fit.wax_free is not None:
        ln_mu = fit.wax_free.ln_viscosity(t, rate)
    else:
        return None
    b = float((ln_mu[0] - ln_mu[1]) / (1 / t[0] - 1 / t[1]))
    return arrhenius(float(ln_mu[0] - b / t[0]) - math.log(1000), b * R) if b > 0 else None


def describe_arrhenius(plain: Arrhenius) -> str:
    def kelvin(*values: float | None) -> str:
        return " or ".join(f"{value:.0f} K" for value in values if value is not None) or "none"

    boiling = kelvin(plain.boiling_point_from_energy_k, plain.boiling_point_from_as_k)
    return (
        f"Ea {plain.activation_energy_j_mol / 1000:.1f} kJ/mol, Ta "
        f"{kelvin(plain.arrhenius_temperature_k)}; boiling point, a weak estimate from Ea or As, "
        f"{boiling}"
    )


def facts_of(fit: FittedFluid) -> list[tuple[str, str]]:
    worst = worst_point(fit)
    facts = [
        ("Data", f"{fit.points} points, {describe_range(fit)}"),
        ("AAD", percent(fit.aad_percent)),
        ("Worst point", f"{fit.errors_percent[worst]:+.1f} %, {describe_point(fit.data, worst)}"),
    ]
    facts.append(("WAT", describe_wat(fit)))
    if (plain := arrhenius_of(fit)) is not None:
        facts.append(("Arrhenius", describe_arrhenius(plain)))
    facts += [
        ("Corrected", f"by {100 * math.expm1(fix.offset):+.1f} %, from {fix.node} on {fix.date}")
        for fix in fit.corrections
    ]
    if fit.context.pressure_bar != fit.lab_pressure_bar:
        pressures = f"{fit.context.pressure_bar:g} bar, from data at {fit.lab_pressure_bar:g} bar"
        facts.append(("Pressure", pressures))
    if fit.ranking and fit.ranking[0].left_out_percent is not None:
        facts.insert(2, ("AAD left out", percent(fit.ranking[0].left_out_percent)))
    return facts


def describe_fit(fit: FittedFluid, more_facts: Iterable[tuple[str, str]] = ()) -> str:
    parts = [
        f"{fit.name}: {fit.model}, {model_named(fit.model).equation}",
        table(parameter_rows(fit), "  "),
        table([*facts_of(fit), *more_facts]),
    ]
    if len(fit.ranking) > 1:
        rows = [
            (c.model, percent(c.aad_percent), percent(c.left_out_percent), verdict(fit, c))
            for c in fit.ranking
        ]
        parts.append(table([("Model", "Fitted", "Left out", ""), *rows]))
    if fit.warnings:
        parts.append("\n".join(f"Warning: {warning}" for warning in fit.warnings))
    return "\n\n".join(parts)
