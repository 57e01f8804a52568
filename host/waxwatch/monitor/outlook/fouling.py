"""A node's deposit, from its stored minutes since the last pig run."""

import math

import numpy as np

from waxcore import limits
from waxcore.fixed import ONE, clamp
from waxcore.pipe import Pipe
from waxcore.settings import Settings
from waxwatch.fluids.integers.scales import to_log
from waxwatch.line.deposit import Deposit, estimate_deposit
from waxwatch.measurements import Array
from waxwatch.monitor.settings import plain
from waxwatch.monitor.storage.database import Transaction

_MOST_POINTS = 1500
_NARROWER = to_log(0.98)
_STEADY = (
    "FROM minutes WHERE node = ? AND at_ms >= ? AND checked_flow_m3_h IS NOT NULL "
    "AND flow_m3_h_max - flow_m3_h_min < 0.15 * ABS(checked_flow_m3_h)"
)


def last_pig_run(transaction: Transaction, node: str) -> int | None:
    query = "SELECT MAX(at_ms) FROM journal WHERE node = ? AND alarm IS NULL AND event = 'pig_run'"
    at_ms: int | None = transaction.value(query, node)
    return at_ms


def deposit_of(
    transaction: Transaction, node: str, given: Settings, limit_mm: float | None
) -> tuple[Deposit, Array, Array] | None:
    """Each minute's ratio is worked out anew with the settings in force, so that a new fit or a
    calibration puts no step into the trend."""
    if given.pressure is None:
        return None
    since_ms = last_pig_run(transaction, node) or 0
    stride = transaction.value(f"SELECT COUNT(*) {_STEADY}", node, since_ms) // _MOST_POINTS + 1
    rows = transaction.run(
        "SELECT at_ms, t, q, p FROM (SELECT at_ms, checked_temperature_c AS t, checked_flow_m3_h "
        "AS q, "
        f"checked_pressure_drop_kpa AS p, ROW_NUMBER() OVER (ORDER BY at_ms DESC) AS n {_STEADY}) "
        "AS numbered "
        "WHERE (n - 1) % ? = 0 ORDER BY at_ms",
        *(node, since_ms, stride),
    ).fetchall()
    clean = given.pipe
    fouled = Pipe(clean.log_diameter + _NARROWER, clean.log_density)
    points = []
    for at_ms, celsius, flow, drop_kpa in rows:
        if celsius is None or drop_kpa is None or drop_kpa * flow <= 0:
            continue
        mk = round(celsius * 1000) + limits.ZERO_C_MK
        for pipe in (clean, fouled):
            pipe.solve(
                given.fluid,
                clamp(mk, limits.MIN_TEMPERATURE_MK, limits.MAX_TEMPERATURE_MK),
                to_log(abs(flow)),
            )
        expected, narrowed = (given.pressure.log_expected_pa(pipe) for pipe in (clean, fouled))
        if clean.turbulent == fouled.turbulent and not (clean.saturated or fouled.saturated):
            ratio = 10 ** (math.log10(abs(drop_kpa) * 1000) - expected / ONE)
            points.append((at_ms, ratio, (expected - narrowed) / _NARROWER, clean.turbulent))
    at, ratios, exponents, turbulent = np.array(points).reshape(-1, 4).T
    return estimate_deposit(
        at, ratios, exponents, turbulent > 0, 1000 * plain(clean.log_diameter), limit_mm
    )
