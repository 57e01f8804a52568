"""Simulated lines, through the node's arithmetic and the monitor's store to its estimates.

Sensor noise is 1 % on flow and pressure and 0.1 K on temperature. The hydraulics are those of
`emulate.hydraulics`; the cooling is a network of two heat capacities.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

import waxwatch
from support import curves
from support.sites import write_site
from waxcore import settings
from waxwatch.fleet.emulate.history import telemetry
from waxwatch.fleet.emulate.hydraulics import pressure_reading_pa
from waxwatch.fleet.emulate.trace import Trace
from waxwatch.fleet.settings import compile_settings
from waxwatch.fluids.rheology import Correction
from waxwatch.monitor.alarms.desk import AlarmDesk
from waxwatch.monitor.intake.ingest import Ingest
from waxwatch.monitor.outlook.fouling import deposit_of
from waxwatch.monitor.outlook.time_left import time_left
from waxwatch.monitor.storage import samples, schema, trends
from waxwatch.monitor.storage.database import Database

START_MS = 1_767_225_600_000
OIL_1 = waxwatch.load_fluid("waxy-oil-1")
WAT_K = curves.ONSET.parameters["WAT"]


def thicker(fluid, factor, slope_k=0.0, t0_k=300.0):
    unused = {"node": "", "date": "", "parent": "", "parent_sha256": None, "samples": []}
    correction = Correction(offset=np.log(factor), slope_k=slope_k, t0_k=t0_k, **unused)
    return replace(fluid, corrections=[correction])


class Recorded:
    """A trace with noise added, as the monitor would hold it."""

    def __init__(self, site, fluid, random, time_s, kelvin, flow, drop=None):
        noise = random.standard_normal((3, len(time_s)))
        trace = Trace(
            time_s=time_s,
            temperature_k=kelvin + 0.1 * noise[0],
            flow_m3_h=flow * (1 + 0.01 * noise[1]),
            pressure_drop_pa=None if drop is None else drop * (1 + 0.01 * noise[2]),
        )
        self.message = compile_settings(site.node("km-42"), fluid).message(1)
        self.settings = settings.decode(self.message)
        self.messages = list(telemetry(trace, self.settings, START_MS))
        self.site, self.database = site, Database(Path(":memory:"))
        schema.prepare(self.database)

    def store(self, rows=slice(None)):
        batch = [("waxwatch/v1/km-42/telemetry", message) for message in self.messages[rows]]
        with self.database.writing() as transaction:
            Ingest(AlarmDesk(transaction, self.site, [], 2 * START_MS)).store(batch)
            trends.summarise_due(transaction, 10**6)
        return self

    def deposit(self, limit_mm=None):
        with self.database.reading() as transaction:
            found = deposit_of(transaction, "km-42", self.settings, limit_mm)
        return found and found[0]

    def time_left(self):
        with self.database.reading() as transaction:
            return time_left(transaction, samples.newest(transaction)["km-42"], self.settings)


def thirty_days(folder, seed, turbulent, final_mm, fit_error="none"):
    """A 300 mm line of Oil 1, sampled every 15 minutes. The deposit grows from the third day.

    The rate changes about daily by up to 25 %, and the temperature swings by 2 K a day while it
    drifts by up to 3 K. `fit_error` says how the real oil is 10 % thicker than its fit.
    """
    random, days = np.random.default_rng(seed), np.arange(0, 30, 1 / 96)
    site = write_site(
        folder,
        pipe_diameter="300 mm",
        density="860 kg/m3",
        sample_every="15 min",
        pressure_span="100 m",
        alarms="pressure_drop_ratio_high = 1.05",
    )
    base_k = 273.15 + (random.uniform(36, 44) if turbulent else random.uniform(15, 20))
    kelvin = (
        base_k
        + random.uniform(-3, 3) * days / 30
        + 2 * np.sin(2 * np.pi * (days + random.random()))
    )
    flow = 330 * random.uniform(0.75, 1.25, 200)[np.cumsum(random.random(len(days)) < 1 / 96)]
    deposit_m = np.interp(days, [2, 30], [0, final_mm / 1000])
    oils = {
        "none": OIL_1,
        "throughout": thicker(OIL_1, 1.1),
        "per 5 K colder": thicker(OIL_1, 1, np.log(1.1) * base_k**2 / 5, base_k),
        "from day 10": thicker(OIL_1, 1.1),
    }
    drop, as_fitted = (
        pressure_reading_pa(site.node("km-42"), oil, kelvin, flow, deposit_m)
        for oil in (oils[fit_error], OIL_1)
    )
    drop = np.where(days < 10, as_fitted, drop) if fit_error == "from day 10" else drop
    return Recorded(site, OIL_1, random, days * 86400, kelvin, flow, drop)


def deposit_alarms(line):
    """Whether the node's ratio alarm raised, and whether on any day the monitor saw 3 mm."""
    daily = [line.store(slice(96 * day, 96 * day + 96)).deposit() for day in range(30)]
    return (
        any(b"pressure_drop_ratio_high" in message for message in line.messages),
        any(deposit and deposit.thickness_mm >= 3 for deposit in daily),
    )


def shut_in(folder, seed, two_constants, target="wat", oil_factor=1.0):
    """Gives the forecast made a third of the way to the target, and the true time, in hours.

    The oil starts 8 to 25 K above the WAT, with the ground 10 to 25 K below it. The viscosity
    limit lies 4 K below the WAT, by the fit; the real oil is `oil_factor` times thicker.
    """
    random = np.random.default_rng(seed)
    start_k, ground_k = WAT_K + random.uniform(8, 25), WAT_K - random.uniform(10, 25)
    hours = np.arange(0, 200, 1 / 360)  # at the default rate
    tau = random.uniform(4, 24)
    if two_constants:  # the oil cools into its surroundings, which were warm and cool more slowly
        inner, capacity = random.uniform(2, 6) / tau, random.uniform(1, 3)
        rates = np.array(
            [[-inner, inner], [inner / capacity, -(inner + (1 + capacity) / tau) / capacity]]
        )
        state = np.array([1, random.uniform(0.4, 0.8)])
    else:
        rates, state = np.array([[-1 / tau]]), np.ones(1)
    values, vectors = np.linalg.eig(rates)
    excess = np.exp(hours[:, None] * values) @ (vectors[0] * np.linalg.solve(vectors, state))
    kelvin = ground_k + (start_k - ground_k) * excess

    fluid = replace(curves.ONSET, wat_k=WAT_K)
    limit = fluid.predict(f"{WAT_K - 4}K", 100).viscosity_mpa_s
    viscosity = oil_factor * fluid.viscosity_mpa_s(temperature_k=kelvin, shear_rate_1_s=100)
    true_h = hours[np.argmax(kelvin <= WAT_K if target == "wat" else viscosity >= limit)]
    seen = hours <= 1 / 3 * true_h
    time_s = np.r_[np.arange(-720, 0) * 10, hours[seen] * 3600]
    site = write_site(folder, sample_every="10 s", alarms=f'viscosity_high = "{limit} cP"')
    kelvin = np.r_[np.full(720, start_k), kelvin[seen]]
    found = Recorded(site, fluid, random, time_s, kelvin, 40 * (time_s < 0)).store().time_left()
    if found is None:
        return None, true_h

    def since_shut_in(at_ms):
        return np.inf if at_ms is None else (at_ms - START_MS) / 3.6e6 - 2

    forecast = found[target]
    ends = forecast["interval"] or (None, None)
    return [since_shut_in(at_ms) for at_ms in (forecast["at"], *ends)], true_h


def forecast_scores(results):
    """How many were within 15 %, how many had the truth in their interval, and how many either."""
    close = [f is not None and abs(f[0] / true - 1) <= 0.15 for f, true in results]
    held = [f is not None and f[1] <= true <= f[2] for f, true in results]
    return sum(close), sum(held), sum(np.logical_or(close, held))
