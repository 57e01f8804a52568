"""What the lab did: the steps of an experiment, and which of them a fit should use."""

from waxwatch.lab.experiments.choosing import choose_steps, numbered
from waxwatch.lab.experiments.picking import Picked, pick
from waxwatch.lab.experiments.steps import Run, recognise, with_steps

__all__ = ["Picked", "Run", "choose_steps", "numbered", "pick", "recognise", "with_steps"]
