"""What a line's readings say of it now, and of how long it may stand."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from waxwatch.fluids.gel import Gel
from waxwatch.line import doubt
from waxwatch.line.doubt import Spread
from waxwatch.line.pipeline import Cells
from waxwatch.line.restart import Resting
from waxwatch.line.steady import Steady
from waxwatch.line.tracking import observed_pace, track
from waxwatch.line.tuning import Record, Tuned
from waxwatch.measurements import Array

_BETWEEN_NODES_K = 0.5  # a standard error of the profile
_AT_A_LOST_NODE_K = 2.0  # the same, but only ever colder
_OF_PACE = 0.08  # of the logarithm of the rate of cooling


class Present(NamedTuple):
    """The times count from the record's end, as if the line were at rest from then on."""

    temperature_k: Array
    left_s: Spread | None
    restart_pa: Spread | None


def tuned_cells(steady: Steady, stretches: Sequence[Tuned]) -> Cells:
    """With a row for each case."""
    cells = steady.cells
    factors, measured = (
        np.ones((doubt.CASES, len(cells.segment))),
        np.zeros(len(cells.segment), bool),
    )
    for stretch in stretches:
        inside = (cells.middles_m > stretch.from_m) & (cells.middles_m < stretch.to_m)
        factors[:, inside], measured[inside] = stretch.factors, True
    if stretches:  # what loses more heat than its design where it is measured may do so elsewhere
        factors[:, ~measured] = max(1, float(np.median(factors[0, measured])))
    doubted = doubt.doubted_cells(steady.pipe, cells, measured=measured)
    return replace(doubted, heat_transfer_w_m2_k=doubted.heat_transfer_w_m2_k * factors)


def assess(
    steady: Steady,
    stretches: Sequence[Tuned],
    record: Record,
    gel: Gel | None,
    stopped_s: float | None,
) -> Present:
    pipe, cells = steady.pipe, tuned_cells(steady, stretches)
    kelvin = track(replace(steady, cells=cells), record)
    if gel is None:
        return Present(kelvin[0], None, None)
    lost = np.interp(cells.edges_m, record.position_m, np.isnan(record.temperature_k[:, -1]))
    error_k = _BETWEEN_NODES_K * doubt.normal("profile") - _AT_A_LOST_NODE_K * lost * np.abs(
        doubt.normal("lost")
    )
    resting = Resting(pipe, cells, kelvin + error_k)
    pace = 1.0 if stopped_s is None else observed_pace(resting, record, stopped_s)
    resting, gels = (
        replace(resting, pace=pace * np.exp(_OF_PACE * doubt.normal("pace"))),
        doubt.doubted_gel(gel),
    )
    left = (
        None
        if pipe.max_pressure_pa is None
        else doubt.spread(resting.safe_s(gels, pipe.max_pressure_pa))
    )
    return Present(kelvin[0], left, doubt.spread(resting.pressure_pa(gels, 0.0)))
