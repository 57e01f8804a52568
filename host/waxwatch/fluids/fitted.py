"""A fluid that was fitted: its data, how well it matches them, and how sure it is."""

from dataclasses import dataclass, field, replace

import numpy as np

from waxwatch.fluids.fluid import Fluid
from waxwatch.fluids.interval import widening
from waxwatch.fluids.models import model_named
from waxwatch.fluids.models.coordinates import Coordinates, jacobian
from waxwatch.fluids.models.definition import ATMOSPHERE_BAR
from waxwatch.fluids.rheology import ln_viscosity
from waxwatch.measurements import Array, Measurements, rates

AS_PUBLISHED = "published"  # the reason for which a parameter is held
_LARGEST_LN_FACTOR = 200


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """`root` times its transpose is the covariance of the `free` parameters' coordinates."""

    free: list[str]
    root: list[list[float]]
    sigma: float  # of ln(viscosity)
    degrees_of_freedom: int


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """How one model did in the choice. `set_aside` says why it could not be chosen."""

    model: str
    free_parameters: int | None = None
    aad_percent: float | None = None
    left_out_percent: float | None = None
    set_aside: str | None = None
    cold_end_percent: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class FittedFluid(Fluid):
    data: Measurements = field(repr=False)
    standard_errors: dict[str, float | None]
    held: dict[str, str]  # the parameters that were not fitted, each with the reason
    uncertainty: Uncertainty | None = field(repr=False)
    wat_interval_k: tuple[float, float] | None = None  # 95 %; None for a lab's WAT
    lab_pressure_bar: float = ATMOSPHERE_BAR  # of the data; the context has that of the line
    warnings: list[str] = field(default_factory=list)
    ranking: list[Candidate] = field(default_factory=list, repr=False)
    left_out: Measurements | None = field(default=None, repr=False)  # read, but not fitted

    @property
    def measured(self) -> Measurements | None:
        """A published fluid that was calibrated has only its grab samples for `data`."""
        return None if AS_PUBLISHED in self.held.values() else self.data

    @property
    def points(self) -> int:
        return len(self.data)

    @property
    def errors_percent(self) -> Array:
        """The model's value at each point, as a percentage above the measurement."""
        fitted = ln_viscosity(in_lab(self), self.data.temperature_k, rates(self.data))
        result: Array = 100 * (np.exp(fitted) / self.data.viscosity_mpa_s - 1)
        return result

    @property
    def aad_percent(self) -> float:
        """The average absolute deviation."""
        return float(np.abs(self.errors_percent).mean())

    @property
    def max_error_percent(self) -> float:
        return float(np.abs(self.errors_percent).max())

    def _spread(self, temperature_k: float, rate_1_s: float) -> tuple[float, float] | str:
        if self.measured is None:
            return super()._spread(temperature_k, rate_1_s)
        scatter = _scatter(self, np.array([temperature_k]), np.array([rate_1_s]))
        wider = widening(self, self.data, temperature_k, rate_1_s)
        if scatter is None or wider.refusal:
            return wider.refusal or "the fit has no more points than parameters"
        thinner, thicker = _factor(np.hypot(scatter, [wider.thinner, wider.thicker])).tolist()
        return thinner, thicker


def in_lab(fit: FittedFluid) -> FittedFluid:
    """The fluid as it was measured: at the lab's pressure, and before any field correction."""
    context = replace(fit.context, pressure_bar=fit.lab_pressure_bar)
    return replace(fit, context=context, corrections=[])


def interval_factors(fit: FittedFluid, temperature_k: Array, rate_1_s: Array) -> Array | None:
    """By what factor, either way, 95 % of new measurements lie from the model, within the data."""
    scatter = _scatter(fit, temperature_k, rate_1_s)
    return None if scatter is None else _factor(scatter)


def _factor(half_width: Array) -> Array:
    result: Array = np.exp(np.minimum(half_width, _LARGEST_LN_FACTOR))
    return result


def _scatter(fit: FittedFluid, temperature_k: Array, rate_1_s: Array) -> Array | None:
    """Half the width in ln(viscosity) of the 95 % interval, if the model is right."""
    from scipy.special import stdtrit

    known = fit.uncertainty
    if known is None:
        return None
    variance = np.full(len(temperature_k), known.sigma**2)
    if known.free:
        space = Coordinates(p for p in model_named(fit.model).parameters if p.name in known.free)
        design = jacobian(
            lambda x: ln_viscosity(fit, temperature_k, rate_1_s, space.values(x, fit.parameters)),
            space.vector(fit.parameters),
        )
        variance += np.square(design @ np.array(known.root)).sum(axis=1)
    result: Array = stdtrit(known.degrees_of_freedom, 0.975) * np.sqrt(variance)
    return result
