"""The reader of lab files."""

import contextlib

import numpy as np

import waxwatch
from support.fuzzing.mutation import mutated
from support.layouts import CHANDLER, IN_LANGUAGES, LAYOUTS
from waxwatch.lab.experiments import pick


def reader_target(folder):
    """A file gives finite, positive measurements or an InputError."""
    seeds = [text.encode() for text in (*LAYOUTS.values(), CHANDLER)]
    seeds += [text.encode(page) for page, text in IN_LANGUAGES]

    def run(random):
        (folder / "lab.csv").write_bytes(mutated(random, random.choice(seeds)))
        with contextlib.suppress(waxwatch.InputError):
            data = pick(waxwatch.read_measurements(folder / "lab.csv")).kept
            assert len(data)
            assert np.all(np.isfinite(data.viscosity_mpa_s) & (data.viscosity_mpa_s > 0))

    return run
