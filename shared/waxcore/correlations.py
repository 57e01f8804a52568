"""What the forms of a fluid share: their interface, and the bounds of their coefficients.

Each form has a module of its own, so that a node loads only the one in its settings. Inputs must
lie within `limits`. Results are not clamped, and stay within 2**30 for any coefficients that the
constructors accept.

The `log_viscosity` methods keep few locals, since MicroPython takes a frame of more than eleven
words from the heap, which costs more than the arithmetic.
"""

from waxcore.fixed import ONE, log10_q20

MAX_EYRING_A = 500 * ONE
MAX_EYRING_B = (1 << 30) - 1
EYRING_B_SHIFT = 5  # b counts 1/32 mK

MAX_KNOTS = 240
MAX_LOG_K = 50 * ONE
MAX_PIECE_MK = 16000  # a slope has 20 fraction bits for each kelvin, so pieces must be short
MAX_PIECE_STEP = ONE - 1024  # of log K or n over one piece, so that slope * offset fits

MAX_TERM = 250 * ONE  # of a coefficient of T0/T - 1, which lies within 0.82


class Correlation:
    """Viscosity against temperature and shear rate."""

    def log_viscosity(self, temperature_mk: int, log_rate: int) -> int:
        """In mPa.s, at a shear rate in 1/s."""
        raise NotImplementedError

    def flow_index(self, temperature_mk: int, log_rate: int) -> int:
        """The local power-law index n = d log(stress) / d log(rate), in Q20."""
        raise NotImplementedError

    def laminar_log_rate(self, temperature_mk: int, log_nominal_rate: int) -> int:
        """The wall shear rate of laminar pipe flow, from the nominal rate 8V/D."""
        return log_nominal_rate + log_wall_factor(self.flow_index(temperature_mk, log_nominal_rate))


def log_wall_factor(flow_index: int) -> int:
    """The Rabinowitsch-Mooney correction of a power law, (3n + 1) / (4n)."""
    return log10_q20(3 * flow_index + ONE) - log10_q20(4 * flow_index)
