"""A temperature form with constants of its own at each shear rate.

Between two rates, and past the ends, ln mu is straight in ln g. No point depends on another rate's
constants, so fitting them all at once gives what fitting each rate alone would.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from waxwatch.fluids.models.definition import Context, Model, Values
from waxwatch.measurements import Array, Measurements, rates, select, temperature_groups

MOST_RATES = 30


def at_each_rate(form: Model, labels: list[str]) -> Model:
    """`labels` are the shear rates, rising, as they stand in the names: `A@3.3`, `cubic@3.3,6`."""
    ln_rates = np.log([float(label) for label in labels])

    def own(p: Values, label: str) -> Values:
        return {parameter.name: p[f"{parameter.name}@{label}"] for parameter in form.parameters}

    def ln_viscosity(p: Values, t: Array, g: Array, context: Context) -> Array:
        piece = np.clip(np.searchsorted(ln_rates, np.log(g)) - 1, 0, len(labels) - 2)
        share = (np.log(g) - ln_rates[piece]) / np.diff(ln_rates)[piece]
        total: Array = np.zeros(1)
        for index, label in enumerate(labels):
            weight = np.where(piece == index, 1 - share, 0) + np.where(piece == index - 1, share, 0)
            value = form.ln_viscosity(own(p, label), t, np.ones(1), context)
            total = total + np.where(weight != 0, weight * value, 0)
        return total

    def parts(data: Measurements) -> Iterator[tuple[str, Measurements]]:
        nearest = np.abs(np.log(rates(data))[:, None] - ln_rates).argmin(axis=1)
        return ((label, select(data, nearest == index)) for index, label in enumerate(labels))

    def starts(data: Measurements, context: Context) -> list[dict[str, float]]:
        joined: dict[str, float] = {}
        for label, part in parts(data):

            def cost(start: Values, part: Measurements = part) -> float:
                fitted = form.ln_viscosity(start, part.temperature_k, np.ones(1), context)
                total = np.square(fitted - np.log(part.viscosity_mpa_s)).sum()
                return float(np.nan_to_num(total, nan=np.inf))

            best = min(form.starts(part, context), key=cost)
            joined |= {f"{name}@{label}": value for name, value in best.items()}
        return [joined]

    def refuses(data: Measurements, context: Context) -> str | None:
        for label, part in parts(data):
            if not len(part) or temperature_groups(part).max() + 1 < form.temperatures:
                return f"needs {form.temperatures} temperatures at {label} 1/s"
        return form.refuses(data, context)

    return replace(
        form,
        name=f"{form.name}@{','.join(labels)}",
        equation=f"{form.equation}, at each shear rate",
        parameters=tuple(
            replace(p, name=f"{p.name}@{label}") for label in labels for p in form.parameters
        ),
        ln_viscosity=ln_viscosity,
        starts=starts,
        refuses=refuses,
        shape="curved",
        extrapolates=False,
    )
