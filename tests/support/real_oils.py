"""Measured oils: Al-Fariss's six, and the samples of NOAA's ADIOS database."""

import csv
import itertools
from dataclasses import replace

from support import reference
from waxwatch import Measurements


def noaa():
    """Every sample, by its name."""
    with reference("noaa_oils.csv").open(encoding="utf-8") as file:
        groups = itertools.groupby(csv.DictReader(file), lambda row: row["oil"])
        return {name: _measurements(name, list(rows)) for name, rows in groups}


def _measurements(name, rows):
    data = Measurements.from_arrays(
        temperature_k=[float(row["temperature_K"]) for row in rows],
        shear_rate_1_s=[float(row["shear_rate_1/s"] or "nan") for row in rows],
        viscosity_mpa_s=[float(row["viscosity_mPa.s"]) for row in rows],
        oil=name,
    )
    density = rows[0]["density_kg_m3"]
    return replace(data, density_kg_m3=float(density) if density else None)
