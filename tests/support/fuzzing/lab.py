"""The reader of lab files."""

import contextlib

import numpy as np

import waxwatch
from support.fuzzing.mutation import mutated
from support.layouts import LAYOUTS


def reader_target(folder):
    """A file gives finite, positive measurements or an InputError."""
    seeds = [text.encode() for text in LAYOUTS.values()]

    def run(random):
        (folder / "lab.csv").write_bytes(mutated(random, random.choice(seeds)))
        with contextlib.suppress(waxwatch.InputError):
            data = waxwatch.read_measurements(folder / "lab.csv")
            assert np.all(np.isfinite(data.viscosity_mpa_s) & (data.viscosity_mpa_s > 0))

    return run
