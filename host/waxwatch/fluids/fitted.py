"""A fluid that was fitted: its data, how well it matches them, and how sure it is."""

from dataclasses import dataclass, field, replace

import numpy as np

from waxwatch.fluids.fluid import Fluid
from waxwatch.fluids.models import model_named
from waxwatch.fluids.models.coordinates import Coordinates, jacobian
from waxwatch.fluids.models.definition import ATMOSPHERE_BAR
from waxwatch.fluids.rheology import ln_viscosity
from waxwatch.measurements import Array, Measurements, rates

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

    def _interval_factor(self, temperature_k: float, shear_rate_1_s: float) -> float | None:
        factors = interval_factors(self, np.array([temperature_k]), np.array([shear_rate_1_s]))
        return None if factors is None else float(factors[0])


def in_lab(fit: FittedFluid) -> FittedFluid:
    """The fluid as it was measured: at the lab's pressure, and before any field correction."""
    context = replace(fit.context, pressure_bar=fit.lab_pressure_bar)
    return replace(fit, context=context, corrections=[])


def interval_factors(fit: FittedFluid, temperature_k: Array, rate_1_s: Array) -> Array | None:
    """By what factor, either way, 95 % of new measurements lie from the model's value."""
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
    half_width = stdtrit(known.degrees_of_freedom, 0.975) * np.sqrt(variance)
    result: Array = np.exp(np.minimum(half_width, _LARGEST_LN_FACTOR))
    return result
