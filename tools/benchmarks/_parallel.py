"""Seeded runs on every core, for the benchmarks that measure no time."""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial


def over_seeds(work, folder, seeds, *arguments):
    """The results of `work(folder, seed, *arguments)`, in order. A process has its own folder."""
    with ProcessPoolExecutor() as pool:
        return list(pool.map(partial(_one, work, folder, arguments), seeds, chunksize=5))


def _one(work, folder, arguments, seed):
    own = folder / str(os.getpid())
    own.mkdir(exist_ok=True)
    return work(own, seed, *arguments)
