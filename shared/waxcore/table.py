"""A table of log viscosity, for the models that have no closed form on the node.

Between knots it is straight in temperature and in log shear rate. Past the first and the last
temperature, the flow curve keeps its shape and shifts along an Arrhenius line, as on the host.
"""

from binascii import a2b_base64

from waxcore import limits
from waxcore.correlations import MAX_TERM, Correlation
from waxcore.fields import Fields, RefusedError
from waxcore.fixed import ONE, clamp, div, exp10, log10_q20, mul
from waxcore.knots import piece_of

MAX_KNOTS = 240
MIN_RATE_STEP = ONE // 64
MAX_STEP = 1024  # of one count of the table's 16-bit values
_LEAST_INDEX = ONE // 1000  # in the laminar integral, which holds down to a yield stress


class Table(Correlation):
    def __init__(self, fields: Fields) -> None:
        coldest, warmest = limits.MIN_TEMPERATURE_MK, limits.MAX_TEMPERATURE_MK
        self._temperatures = fields.knots("knots_mk", coldest, warmest, MAX_KNOTS, False)
        self._rates = rates = fields.knots(
            "knots_log_rate", limits.MIN_LOG_RATE, limits.MAX_LOG_RATE, MAX_KNOTS
        )
        if any(rates[j + 1] - rates[j] < MIN_RATE_STEP for j in range(len(rates) - 1)):
            raise RefusedError("knots_log_rate has knots too close together")
        self._zero = fields.integer("table_zero", -64 * ONE, 64 * ONE)
        self._step = fields.integer("table_step", 1, MAX_STEP)
        self._slopes = fields.integers("table_slopes", -MAX_TERM, MAX_TERM, 2, 2)  # cold, warm
        text = fields.text("table")  # big-endian, a row for each temperature
        try:
            self._counts = a2b_base64(text.encode())
        except ValueError:
            raise RefusedError("table is not base64")
        if len(self._counts) != 2 * len(self._temperatures) * len(rates):
            raise RefusedError("table does not match its knots")
        self._row = 0
        self._share = 0
        self._shift = 0

    def log_viscosity(self, temperature_mk: int, log_rate: int) -> int:
        self._seek(temperature_mk)
        rates = self._rates
        j = piece_of(rates, log_rate)
        low = self._at_knot(j)
        share = div(log_rate - rates[j], rates[j + 1] - rates[j])
        return low + mul(self._at_knot(j + 1) - low, share) + self._shift

    def flow_index(self, temperature_mk: int, log_rate: int) -> int:
        self._seek(temperature_mk)
        return max(self._index(piece_of(self._rates, log_rate)), limits.MIN_FLOW_INDEX)

    def laminar_log_rate(self, temperature_mk: int, log_nominal_rate: int) -> int:
        """Solves 8V/D = (4 / tau_w^3) * integral of tau^2 g(tau), exactly for this table.

        Let phi be 8V/D over the wall rate g. Within a piece of index n that starts at g0,
        phi(g) = phi_n + (phi(g0) - phi_n) (g0/g)^(3n + 1), where phi_n = 4n / (3n + 1).
        """
        self._seek(temperature_mk)
        rates, j = self._rates, 0
        n = self._index(0)
        phi = div(4 * n, 3 * n + ONE)
        while j < len(rates) - 2:
            at_end = _ratio(phi, n, rates[j + 1] - rates[j])
            if rates[j + 1] + log10_q20(at_end) >= log_nominal_rate:
                break
            j += 1
            phi = at_end
            n = self._index(j)
        low, high = 0, rates[j + 1] - rates[j] + ONE  # with room to pass the end, and saturate
        while high - low > 16:
            middle = low + high >> 1
            if rates[j] + middle + log10_q20(_ratio(phi, n, middle)) < log_nominal_rate:
                low = middle
            else:
                high = middle
        return rates[j] + (low + high >> 1)

    def _seek(self, temperature_mk: int) -> None:
        knots = self._temperatures
        inside = clamp(temperature_mk, knots[0], knots[-1])
        i = piece_of(knots, inside)
        self._row = 2 * i * len(self._rates)
        self._share = div(inside - knots[i], knots[i + 1] - knots[i])
        slope = self._slopes[0 if temperature_mk < inside else 1]
        self._shift = mul(slope, div(inside - temperature_mk, temperature_mk))

    def _at_knot(self, j: int) -> int:
        counts, at = self._counts, self._row + 2 * j
        cold = (counts[at] << 8 | counts[at + 1]) * self._step
        at += 2 * len(self._rates)
        warm = (counts[at] << 8 | counts[at + 1]) * self._step
        return self._zero + cold + mul(warm - cold, self._share)

    def _index(self, j: int) -> int:
        width = self._rates[j + 1] - self._rates[j]
        rise = clamp(self._at_knot(j + 1) - self._at_knot(j), -width, width)
        return max(ONE + div(rise, width), _LEAST_INDEX)


def _ratio(phi_at_start: int, n: int, decades: int) -> int:
    settled = div(4 * n, 3 * n + ONE)
    return settled + mul(phi_at_start - settled, exp10(-mul(3 * n + ONE, decades)))
