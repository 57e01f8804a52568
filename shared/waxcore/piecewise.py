"""A power law whose constants change with temperature, in fixed point."""

from array import array

from waxcore import limits
from waxcore.correlations import MAX_KNOTS, MAX_LOG_K, MAX_PIECE_MK, MAX_PIECE_STEP, Correlation
from waxcore.fields import Fields, RefusedError
from waxcore.fixed import ONE


class PiecewisePowerLaw(Correlation):
    """log mu = log K(T) + (n(T) - 1) log rate, with log K and n straight between knots."""

    def __init__(self, fields: Fields) -> None:
        coldest = limits.MIN_TEMPERATURE_MK
        knots = fields.knots("knots_mk", coldest, limits.MAX_TEMPERATURE_MK, MAX_KNOTS)
        size = len(knots)
        log_k = fields.integers("knots_log_k", -MAX_LOG_K, MAX_LOG_K, size, size)
        n = fields.integers("knots_n", limits.MIN_FLOW_INDEX, limits.MAX_FLOW_INDEX, size, size)
        # Each piece: where it starts, log K there and its slope, n - 1 and its slope, and its end.
        # One array takes less than half the heap of a tuple for each.
        self._pieces = pieces = array("i", range(6 * (size - 1)))
        for i in range(size - 1):
            piece = knots[i], log_k[i], _slope(knots, log_k, i), n[i] - ONE, _slope(knots, n, i)
            pieces[6 * i : 6 * i + 6] = array("i", piece + (knots[i + 1],))
        self._first = _first_pieces(knots)

    def log_viscosity(self, temperature_mk: int, log_rate: int) -> int:
        pieces = self._pieces
        i = 6 * self._first[temperature_mk >> 9]
        while temperature_mk > pieces[i + 5]:
            i += 6
        temperature_mk -= pieces[i]
        c = pieces[i + 3] + (pieces[i + 4] * temperature_mk >> 10)
        return (
            pieces[i + 1]
            + (pieces[i + 2] * temperature_mk >> 10)
            + ((c >> 10) * (log_rate >> 3) >> 7)
            + ((c & 1023) * (log_rate >> 10) >> 10)
        )

    def flow_index(self, temperature_mk: int, log_rate: int) -> int:
        decade = self.log_viscosity(temperature_mk, ONE) - self.log_viscosity(temperature_mk, 0)
        return max(decade + ONE, limits.MIN_FLOW_INDEX)


def _slope(knots: "list[int]", values: "list[int]", piece: int) -> int:
    """The change for 1024 mK."""
    width, step = knots[piece + 1] - knots[piece], values[piece + 1] - values[piece]
    if width > MAX_PIECE_MK or abs(step) > MAX_PIECE_STEP:
        raise RefusedError("the piece from %d mK is too long or too steep" % knots[piece])
    return ((step << 10) + (width >> 1)) // width


def _first_pieces(knots: "list[int]") -> bytearray:
    """For each 512 mK, the piece in which it starts, which spares a search."""
    first = bytearray((knots[-1] >> 9) + 1)
    piece = 0
    for bucket in range(len(first)):
        while bucket << 9 > knots[piece + 1]:
            piece += 1
        first[bucket] = piece
    return first
