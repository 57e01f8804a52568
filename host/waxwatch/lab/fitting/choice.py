"""Ranking the models by how well each predicts a temperature that it was not shown."""

import math
from dataclasses import replace

from waxwatch.errors import InputError
from waxwatch.fluids.fitted import FittedFluid
from waxwatch.fluids.models import MODELS
from waxwatch.fluids.models.definition import Context
from waxwatch.lab.fitting.problem import Options
from waxwatch.lab.fitting.trial import Trial
from waxwatch.measurements import Measurements

# Two scores are a near tie if they differ by less than this share, or this many points.
TIE_SHARE = 0.05
TIE_PERCENT = 0.1


def choose(data: Measurements, context: Context, options: Options) -> FittedFluid:
    trials = [Trial(model, data, context, options) for model in MODELS.values() if model.automatic]
    for trial in trials:
        trial.set_aside = trial.set_aside or trial.implausibility()
        trial.score(afresh=False)
    # Refits that start from the fit to all the data have seen what they leave out. They are quick,
    # and flatter a model, so whichever leads is scored again from nothing until the lead holds.
    while (chosen := _leader(trials, options)).flattered:
        chosen.score(afresh=True)
    trials.sort(
        key=lambda trial: (trial is not chosen, trial.set_aside is not None, trial.left_out)
    )
    assert chosen.fit is not None
    return replace(chosen.fit, ranking=[trial.candidate() for trial in trials])


def _leader(trials: list[Trial], options: Options) -> Trial:
    usable = [trial for trial in trials if trial.set_aside is None]
    if not usable and options.needs_pressure:
        reason = next(t.set_aside for t in trials if t.model.name == "friction-theory")
        raise InputError(f"Only friction theory knows of pressure, and here it {reason}.")
    if not usable:
        raise InputError(
            f"No model describes these data as an oil can behave: {trials[0].model.name} "
            f"{trials[0].set_aside}. Check the units, and that all points are of one oil."
        )
    best = min(trial.left_out for trial in usable)
    if math.isinf(best):
        return usable[0]  # too few data to test any model: the default it is
    tied = [
        trial for trial in usable if trial.left_out <= best + max(TIE_SHARE * best, TIE_PERCENT)
    ]
    return min(tied, key=lambda trial: (trial.free_parameters, round(trial.left_out, 6)))
