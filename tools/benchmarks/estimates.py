"""Deposit and time left on simulated lines, 100 seeded runs each, with sensor noise of 1 % on flow
and pressure and 0.1 K on temperature. The scenarios are in tests/support/lines.py."""

import numpy as np

from benchmarks._parallel import over_seeds
from support import lines

SEEDS = range(1000, 1100)  # not those of the tests


def _grown(folder, seed, turbulent, error):
    return lines.thirty_days(folder, seed, turbulent, 3, error).store().deposit()


def _clean(folder, seed, error):
    return lines.deposit_alarms(lines.thirty_days(folder, seed, seed % 2, 0, error))


def _changed(folder, seed, change, with_keys):
    return lines.changed_line(folder, seed, change, with_keys=with_keys).store().deposit()


def run(folder):
    for turbulent, regime in enumerate(("laminar", "turbulent")):
        for error in ("none", "throughout", "per 5 K colder", "from day 10"):
            found = over_seeds(_grown, folder, SEEDS, turbulent, error)
            misses = np.array([each.thickness_mm - 3 if each else np.inf for each in found])
            held = sum(
                each is not None and each.interval_mm[0] <= 3 <= each.interval_mm[1]
                for each in found
            )
            yield (
                f"3 mm deposit, {regime}, 10 % fit error: {error}",
                f"{(abs(misses) <= 1).sum()} within 1 mm, {held} within the interval; "
                f"median error {np.median(misses):+.2f} mm",
            )
    for error in ("none", "throughout"):
        raised = over_seeds(_clean, folder, SEEDS, error)
        yield (
            f"30 clean days, half of the runs turbulent, 10 % fit error: {error}",
            "{} ratio alarms at 1.05, {} deposit alarms at 3 mm".format(*np.sum(raised, axis=0)),
        )
    for change in lines.CHANGES:
        for with_keys in (True, False) if change.startswith("uphill") else (True,):
            found = over_seeds(_changed, folder, SEEDS[:20], change, with_keys)
            mm, unsure = (
                [each.thickness_mm for each in found],
                sum(each.status != "estimated" for each in found),
            )
            yield (
                change + ", without density_at" * (not with_keys),
                f"{np.median(mm):.1f} mm ({min(mm):.1f} to {max(mm):.1f}); {unsure} of 20 cannot "
                "tell; "
                f"{sum(each.status == 'estimated' and each.thickness_mm >= 2 for each in found)} "
                "give 2 mm or more as sure",
            )
    for label, options in {
        "WAT, one time constant": (False,),
        "WAT, two time constants": (True,),
        "viscosity limit, one time constant": (False, "viscosity_limit"),
        "viscosity limit, one time constant, 10 % fit error": (False, "viscosity_limit", 1.1),
    }.items():
        results = over_seeds(lines.shut_in, folder, SEEDS, *options)
        widths = [(forecast[2] - forecast[1]) / true for forecast, true in results if forecast]
        yield (
            f"Time to the {label}",
            "{} within 15 %, {} within the interval, {} either; ".format(
                *lines.forecast_scores(results)
            )
            + f"median width of the interval {100 * np.median(widths):.0f} %",
        )
