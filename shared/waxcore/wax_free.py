"""The viscosity that the oil would have with no wax, in fixed point."""

from waxcore import limits
from waxcore.correlations import MAX_TERM
from waxcore.fields import Fields
from waxcore.fixed import div, mul


class WaxFree:
    """The oil with no wax, at the reference rate: log mu = a + b x + c x^2, x = T0/T - 1."""

    def __init__(self, fields: Fields) -> None:
        coldest, warmest = limits.MIN_TEMPERATURE_MK, limits.MAX_TEMPERATURE_MK
        self._t0_mk = fields.integer("wax_free_mk", coldest, warmest)
        self._terms = fields.integers("wax_free_terms", -MAX_TERM, MAX_TERM, 3, 3)

    def log_viscosity(self, temperature_mk: int) -> int:
        a, b, c = self._terms
        x = div(self._t0_mk - temperature_mk, temperature_mk)
        return a + mul(x, b + mul(x, c))
