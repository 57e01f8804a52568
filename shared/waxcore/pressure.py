"""A length of pipe as a capillary viscometer: its pressure drop against the expected one.

    expected = 4 tau_w L / D        measured = reading - rho g0 rise

Both are of friction alone. In laminar flow, the measured wall stress over the wall shear rate is a
measured viscosity: the predicted one times their ratio.
"""

from waxcore import sample as bits
from waxcore.alarms import MAX_DELAY_MS
from waxcore.fields import Fields
from waxcore.fixed import LOG_2, ONE, clamp, log10, log10_millionths, whole
from waxcore.pipe import Pipe
from waxcore.sample import Sample

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAX_PA = 200_000_000
_FLOW_STEP = 22219  # log of 1.05
_TRANSITION_FROM = -101618  # log of 0.8, of the critical Reynolds number; it ends at twice that


class PressureCheck:
    def __init__(self, fields: Fields) -> None:
        self.log_span = fields.integer("log_pressure_span", -ONE, 6 * ONE)  # m
        self.static_pa = fields.integer("static_pressure_pa", -MAX_PA, MAX_PA)
        self._least_pa = fields.integer("least_pressure_drop_pa", 1, MAX_PA)
        self._settling_ms = fields.integer("settling_ms", 0, MAX_DELAY_MS)
        self._log_usual_flow: int | None = None
        self._forward = True
        self._steady_ms = 0

    def prepare(self, pipe: Pipe, temperature_mk: int) -> None:
        """Before the pipe is solved. Here nothing depends on the temperature."""

    def log_expected_pa(self, pipe: Pipe) -> int:
        """Of the pipe's last solution."""
        return pipe.log_stress + 2 * LOG_2 + self.log_span - pipe.log_diameter

    def memory(self) -> "list[Any]":
        """How long the flow has been steady, in a form that JSON can hold."""
        return [self._log_usual_flow, self._forward, self._steady_ms]

    def recall(self, memory: "list[Any]") -> None:
        self._log_usual_flow, self._forward, self._steady_ms = memory

    def check(self, sample: Sample, pipe: Pipe, elapsed_ms: int) -> None:
        steady = self._is_steady(sample, elapsed_ms)
        if sample.pressure_reading_pa is None:
            sample.flags |= bits.PRESSURE_FAULT
        else:
            reading = clamp(sample.pressure_reading_pa, -MAX_PA, MAX_PA)
            sample.pressure_drop_pa = reading - self.static_pa
        if sample.regime == bits.NO_FLOW:
            sample.expected_pressure_drop_pa = 0
        log_expected = self.log_expected_pa(pipe)
        if sample.log_viscosity is None or log_expected >= 9 * ONE:
            return
        sign = 1 if self._forward else -1
        sample.expected_pressure_drop_pa = sign * whole(log_expected)
        measured = sign * (sample.pressure_drop_pa or 0)
        above_critical = pipe.log_reynolds - pipe.log_critical_reynolds
        if (
            not steady
            or measured <= 0
            or sample.flags & bits.SATURATED
            or whole(log_expected) < self._least_pa
            or _TRANSITION_FROM < above_critical < LOG_2
        ):
            return
        sample.log_pressure_ratio = log10(measured) - log_expected
        if sample.regime == bits.LAMINAR:
            sample.log_measured_viscosity = sample.log_viscosity + sample.log_pressure_ratio

    def _is_steady(self, sample: Sample, elapsed_ms: int) -> bool:
        """Whether the flow has kept within 5 % of its running mean for the settling time."""
        flow, usual = sample.flow_ml_h, self._log_usual_flow
        if not flow or sample.regime == bits.NO_FLOW:
            self._log_usual_flow = None
            return False
        log_flow = log10_millionths(abs(flow))
        if usual is None or abs(log_flow - usual) > _FLOW_STEP or (flow > 0) != self._forward:
            self._log_usual_flow, self._forward, self._steady_ms = log_flow, flow > 0, 0
            return False
        self._log_usual_flow = usual + (log_flow - usual >> 3)
        self._steady_ms = min(self._steady_ms + elapsed_ms, self._settling_ms)
        return self._steady_ms >= self._settling_ms
