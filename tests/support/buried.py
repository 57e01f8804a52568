"""Simulated buried lines, whose physics shares nothing with waxwatch's model of a line.

Each of 40 lengths of pipe has its oil, its steel, a coating, and 14 shells of soil that store heat.
Wax gives off heat as it forms, and still oil passes heat to the wall less well than flowing oil.
What waxwatch is told of the line is off, as a design is: see `Line.pipeline` and `Line.gel`.
"""

import numpy as np
from scipy.linalg import solve_banded

from support.sites import eyring
from waxwatch.lab.fitting.gel import fit_gel
from waxwatch.line.density import Density
from waxwatch.line.hydraulics import Hydraulics
from waxwatch.line.pipeline import Pipeline, Segment, cells_of
from waxwatch.line.present import assess
from waxwatch.line.steady import Steady
from waxwatch.line.tuning import Record, tune

OIL = eyring(15 * np.exp(-3500 / 303.15), 3500, 0, (273.15, 353.15), (0.1, 1e4))
LENGTHS, SHELLS, STEP_S = 40, 14, 600
DENSITY, GEL_POINT_K, WAT_K = 860.0, 298.15, 308.15
KINDS = ("bare", "insulated")


class Line:
    """It flows steadily until time 0, and then stands. After `safe_s` it cannot restart."""

    def __init__(self, seed, kind):
        self.random = random = np.random.default_rng([seed, KINDS.index(kind)])
        self.bore = random.uniform(0.2, 0.5)
        self.flow = random.uniform(0.8, 1.6) * np.pi * self.bore**2 / 4  # m3/s
        self.ground_k, self.inlet_k = random.uniform(275, 283), random.uniform(323, 338)
        self.latent = random.uniform(0.04, 0.12) * 200_000 / 25  # J/kg/K, over 25 K below the WAT
        self.tau_g, self.beta = random.uniform(1, 4), random.uniform(0.18, 0.3)
        self.river = np.arange(LENGTHS) == (random.integers(22, 38) if seed % 3 == 0 else -1)
        self._surround(random.uniform(0.03, 0.06) / 0.035 if kind == "insulated" else 0.004 / 0.3)
        outlet_k = random.uniform(303, 313)
        units = np.log((self.inlet_k - self.ground_k) / (outlet_k - self.ground_k))
        self.length = units * DENSITY * self.flow * 2000 / self._loss().mean()
        self.nodes = np.linspace(0, LENGTHS, random.integers(3, 7)).round().astype(int)
        self.available = 4 * self.length / self.bore * random.uniform(3, 12)
        self._run()

    def _surround(self, coating_m2_k_w):
        random, inner = self.random, self.bore / 2 + 0.008
        radii = np.geomspace(inner, 2 * random.uniform(1, 1.8), SHELLS + 1)  # the ground's image
        soil = np.log(radii[1] / radii[0]) / (2 * np.pi * random.uniform(0.9, 1.9))
        coating = coating_m2_k_w / (2 * np.pi * inner)
        self.resistances = np.tile(
            np.r_[0, coating + soil / 2, [soil] * (SHELLS - 1), soil / 2], (LENGTHS, 1)
        )
        self.resistances[self.river, 2:] /= 20  # running water takes the place of the soil
        shells = np.pi * np.diff(radii**2) * random.uniform(1.6e6, 2.8e6)
        self.capacities = np.tile(
            np.r_[0, 7850 * 480 * np.pi * self.bore * 0.008, shells], (LENGTHS, 1)
        )
        self.capacities[self.river, 2:] /= 1000
        self.ambient_k = self.ground_k - 1.5 * self.river
        self.resistances[:, 0] = 1 / (150 * np.pi * self.bore)

    def _loss(self):
        return 1 / self.resistances.sum(axis=1)

    def _heat_capacity(self, kelvin):
        return 2000 + self.latent * ((kelvin < WAT_K) & (kelvin > WAT_K - 25))

    def _run(self):
        edges, width = [self.inlet_k], self.length / LENGTHS
        velocity = self.flow / (np.pi * self.bore**2 / 4)
        for loss, ambient in zip(self._loss(), self.ambient_k, strict=True):
            reynolds = (
                DENSITY * velocity * self.bore / (0.015 * np.exp(3500 / edges[-1] - 3500 / 303.15))
            )
            warming = (
                self.flow * 0.316 / reynolds**0.25 * DENSITY * velocity**2 / 2 / self.bore / loss
            )
            left = np.exp(-loss * width / (DENSITY * self.flow * self._heat_capacity(edges[-1])))
            edges.append(ambient + warming + (edges[-1] - ambient - warming) * left)
        self.flowing_k = np.array(edges)
        oil = (self.flowing_k[1:] + self.flowing_k[:-1]) / 2
        outward = np.cumsum(self.resistances[:, ::-1], axis=1)[:, ::-1] * self._loss()[:, None]
        state = self.ambient_k[:, None] + (oil - self.ambient_k)[:, None] * outward
        design = self._loss() / (np.pi * self.bore)
        self.design = design[~self.river].mean(), design.max()
        self.resistances[:, 0] = 1 / (self.random.uniform(15, 40) * np.pi * self.bore)
        history, self.safe_s = [oil], None
        while self.safe_s is None and len(history) < 20_000:
            state = self._cooled(state)
            history.append(state[:, 0])
            strength = (
                self.tau_g
                * np.exp(self.beta * (GEL_POINT_K - state[:, 0]))
                * (state[:, 0] <= GEL_POINT_K)
            )
            if 4 / self.bore * strength.sum() * width > self.available:
                self.safe_s = STEP_S * (len(history) - 1.5)
        self.resting_k = np.array(history)

    def _cooled(self, state):
        """One implicit step, with all the lengths in one banded system."""
        stored = self.capacities.copy()
        stored[:, 0] = DENSITY * np.pi * self.bore**2 / 4 * self._heat_capacity(state[:, 0])
        outer = STEP_S / self.resistances
        between = np.pad(outer[:, :-1], ((0, 0), (0, 1))).ravel()
        known = stored * state
        known[:, -1] += outer[:, -1] * self.ambient_k
        bands = [-np.roll(between, 1), (stored + outer).ravel() + np.roll(between, 1), -between]
        return solve_banded((1, 1), bands, known.ravel(), check_finite=False).reshape(state.shape)

    def pipeline(self):
        """The design's heat transfer is off by 20 %, and its ambient by 1.5 K (standard errors)."""
        random = np.random.default_rng(round(self.length))
        factors, error_k = np.exp(random.normal(0, 0.2, 2)), random.normal(0, 1.5)
        runs = np.split(self.river, np.flatnonzero(np.diff(self.river)) + 1)
        segments = tuple(
            Segment(
                length_m=len(run) * self.length / LENGTHS,
                heat_transfer_w_m2_k=self.design[int(run[0])] * factors[int(run[0])],
                ambient_k=(self.ground_k + error_k - 1.5 * run[0],),
            )
            for run in runs
        )
        return Pipeline(
            diameter_m=self.bore,
            wall_m=0.008,
            roughness_m=45e-6,
            density=Density(DENSITY),
            heat_capacity_j_kg_k=2000 * (1 + random.normal(0, 0.04)),
            segments=segments,
            max_pressure_pa=self.available,
        )

    def gel(self):
        """Five lab points with 15 % scatter, from a sample that is off by 20 % as a whole."""
        random, kelvin = (
            np.random.default_rng(round(self.available)),
            GEL_POINT_K - np.arange(1, 14, 3),
        )
        errors = random.normal(0, 0.15, 5) + random.normal(0, 0.2)
        return fit_gel(
            kelvin, self.tau_g * np.exp(self.beta * (GEL_POINT_K - kelvin) + errors), GEL_POINT_K
        )[0]

    def record(self, time_s):
        """With noise of 0.05 K, a steady error of 0.2 K for each sensor, and 1 % on the flow."""
        random = np.random.default_rng(round(self.inlet_k * 1000))
        offsets, gain = random.normal(0, 0.2, len(self.nodes)), 1 + random.normal(0, 0.01)
        rows = []
        for node, offset in zip(self.nodes, offsets, strict=True):
            cell = min(node, LENGTHS - 1)
            cell -= self.river[cell]
            excess = (self.resting_k[:, cell] - self.ground_k) / (
                self.resting_k[0, cell] - self.ground_k
            )
            left = np.interp(time_s, STEP_S * np.arange(len(excess)), excess)
            rows.append(self.ground_k + (self.flowing_k[node] - self.ground_k) * left + offset)
        kelvin = np.array(rows) + random.normal(0, 0.05, (len(rows), len(time_s)))
        flow = 3600 * self.flow * gain * (time_s <= 0) * (1 + random.normal(0, 0.003, len(time_s)))
        return Record(self.nodes * self.length / LENGTHS, time_s, flow, kelvin)

    def transit_s(self):
        return self.length * np.pi * self.bore**2 / 4 / self.flow


def forecast(line, share, lost=None):
    """The cautious, the likely and the late end of the safe time, counted from the stop, as given
    `share` of the way to the true one. The node `lost` gives no readings from the stop on."""
    pipe, now_s = line.pipeline(), share * line.safe_s
    before = line.record(np.linspace(-4 * line.transit_s(), 0, 120))
    cells = cells_of(pipe, 1, 100, tuple(before.position_m))
    steady = Steady(pipe, cells, Hydraulics(OIL, pipe, 270, 340))
    stretches = [tune(steady, before, node, node + 1) for node in range(len(line.nodes) - 1)]
    record = line.record(np.linspace(-1.5 * line.transit_s(), now_s, 120))
    if lost is not None:
        record.temperature_k[lost, record.time_s >= 0] = np.nan
    present = assess(
        steady, list(filter(None, stretches)), record, line.gel(), 0.0 if share else None
    )
    return now_s + np.array(present.left_s)
