"""The real main.py and .mpy bundle on 64-bit MicroPython with fake hardware, against mosquitto
with TLS. The heap also holds the fakes. The flash is littlefs on a block device in RAM."""

import statistics

from support import soaks
from support.boards import on_littlefs
from waxwatch.fleet.deploy import bundle


def fresh(folder, name):
    (folder / name).mkdir()
    return folder / name


def run(folder):
    files = bundle.firmware()
    yield "Bundle", f"{sum(map(len, files.values())) / 1000:.0f} kB"

    cuts = on_littlefs(fresh(folder, "cuts"), "cuts", 1000)
    yield "Power cuts, after each of which it booted with whole settings", f"{cuts['boots']:,}"
    yield "Most samples lost in a power cut, at 10 s each", cuts["most_lost"]
    days = 60
    outage = on_littlefs(fresh(folder, "outage"), "outage", days * 8640)
    yield "Outbox of a Pico W, at 10 s", f"{outage['kept']:,} samples, {outage['kept'] / 360:.1f} h"
    wear = outage["most_erases"] * 3652.5 / days
    yield f"Erases of the busiest block in ten years offline, from {days} days", f"{wear:,.0f}"

    faults = soaks.broker_faults(fresh(folder, "faults"), 100)
    yield (
        "Missing samples through 100 broker kills, freezes and resets",
        f"{faults['missing']} of {faults['samples']:,}, over {faults['connections']} connections "
        f"and {faults['boots']} boot",
    )

    smallest = 192
    while soaks.long_run(fresh(folder, str(smallest)), 3000, f"{smallest - 4}k")["ok"]:
        smallest -= 4
    yield "Smallest heap that provisions Oil 1 and runs 3,000 samples", f"{smallest}k"
    counted = soaks.long_run(fresh(folder, "bytes"), 5000, "64M", count_bytes=[70_000, 100_000])
    yield "Bytes allocated for each sample, at 0.1 s", int(counted["allocated"][0][0]) // 300

    soak = soaks.long_run(fresh(folder, "soak"), 1_000_000)
    free = soak["free_heap"][2:]
    first, last = (statistics.median(part) for part in (free[:100], free[-100:]))
    yield (
        "1,000,000 samples in a 192k heap",
        f"{'ran' if soak['ok'] else 'FAILED'}; {soak['missing']} missing; "
        f"{soak['connections']} connection(s)",
    )
    yield "Free heap, median of the first and of the last 100 reports", f"{first:,.0f}, {last:,.0f}"
