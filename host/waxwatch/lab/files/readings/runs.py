"""The runs of points that the files set apart, for the recognition of steps."""

import numpy as np

from waxwatch.lab.experiments import Run
from waxwatch.lab.experiments.kinds import ASIDE, CALIBRATION
from waxwatch.lab.files.headers.header import Header
from waxwatch.lab.files.points.labels import MOST_LEVELS
from waxwatch.lab.files.points.points import Points
from waxwatch.lab.files.readings.parts import Part
from waxwatch.lab.files.readings.settings import codes, combined, varying
from waxwatch.lab.files.tables.preamble import step_called
from waxwatch.lab.files.vocabulary.columns import TIME
from waxwatch.lab.files.vocabulary.words import mentions
from waxwatch.measurements import Array


def runs_of(points: Points, parts: list[Part]) -> tuple[Array, list[Run]]:
    """For each point an index into the runs; and the runs. `points` are those of the parts."""
    owners = [
        (part, timed)
        for part in parts
        for timed in [_is_timed(part.table.header)]
        for _ in part.curves
    ]
    sizes = [len(curve) for part in parts for curve in part.curves]
    curve = np.repeat(np.arange(len(sizes)), sizes)
    levels = [each.levels for each in varying(points) if each.levels.max() < MOST_LEVELS]
    sample = combined(codes(points.oil), *levels)
    actions = _gathering(points.action)
    calibrating = _calibrating(points)
    run = combined(curve, sample, _stretches(codes(actions)), calibrating.astype(int))
    _, firsts, run = np.unique(run, return_index=True, return_inverse=True)
    runs = []
    for first in firsts.tolist():
        (part, timed), action = owners[curve[first]], actions[first]
        called = CALIBRATION if calibrating[first] else step_called(action) or part.preamble.called
        series = (part.source, sample[first], called in ASIDE)
        runs.append(
            Run(series=series, name=action or part.summary.name, called=called, timed=timed)
        )
    return run, runs


def _gathering(actions: Array) -> Array:
    """A column that gives every row a name of its own shows no steps."""
    names_rows = len(actions) > 5 and len(set(actions.tolist())) == len(actions)
    return np.full(len(actions), None) if names_rows else actions


def _stretches(action: Array) -> Array:
    """An action that comes again is a new run, unless the table's rows alternate."""
    stretch: Array = (np.diff(action, prepend=0) != 0).cumsum()
    return stretch if stretch[-1] < len(action) / 2 else action


def _calibrating(points: Points) -> Array:
    """The rows that any column calls a calibration."""
    rows = np.zeros(len(points), bool)
    for labels in (points.oil, points.action, *points.others.values()):
        for label in set(labels.tolist()):
            if step_called(label) == CALIBRATION:
                rows |= labels == label
    return rows


def _is_timed(header: Header) -> bool:
    columns = map(header.name_and_unit, range(len(header.titles)))
    return any(
        mentions(name, "time") or (name == "t" and TIME.unit(unit)) for name, unit in columns
    )
