"""10,000 seeded histories of two simulated nodes and one or two monitors, in memory. Each checks
that every sample is stored once, that the active alarms are always those of each node's latest
sample, and that every raise was journalled and notified. Then a real monitor is killed under
load."""

import logging
from collections import Counter

from support.histories import History, in_memory, two_nodes
from support.kills import kill_under_load

HISTORIES = 10_000


def run(folder):
    logging.disable(logging.WARNING)
    site, database, drawn, failed = two_nodes(folder), in_memory(), Counter(), []
    for seed in range(HISTORIES):
        try:
            drawn += History(site, seed, database).play()
        except AssertionError:
            failed.append(seed)
    logging.disable(logging.NOTSET)
    yield (
        "Histories that passed",
        f"{HISTORIES - len(failed):,} of {HISTORIES:,}" + f"; not {failed[:20]}" * bool(failed),
    )
    yield "In them", ", ".join(f"{count:,} {what}" for what, count in drawn.items())
    yield (
        "Samples stored once through 20 kills of a monitor",
        f"all {kill_under_load(folder, 20):,}",
    )
