"""1,000 simulated nodes at 1 Hz for ten minutes, through mosquitto into the monitor, with the fleet
page open in Chromium on the same machine: on SQLite, and then on PostgreSQL. Each second one node
raises an alarm; its delay runs from the publish to its row on the page. Halfway, the broker is
restarted, and the nodes are back before the monitor is."""

import os
import threading
import time

import numpy as np

from benchmarks._fleet import Publisher, resident_mb, shipped_broker
from support import eventually
from support.monitors import MonitorProcess, Postgres, call, chromium, now_ms, sample
from support.sites import write_site

NODES, SLICES = 1000, 10
SECONDS = int(os.environ.get("FLEET_SECONDS", 600))
WATCH = """() => {
  window.seen = {};
  const alarms = document.getElementById("alarms");
  new MutationObserver(() => {
    for (const link of alarms.querySelectorAll("a")) window.seen[link.textContent] ??= Date.now();
  }).observe(alarms, { childList: true, subtree: true, characterData: true });
}"""


def run(folder):
    yield from soak(folder / "sqlite", "SQLite", "")
    with Postgres() as server:
        table = f'[monitor]\ndatabase = "{server.new_database()}"\n'
        yield from soak(folder / "postgresql", "PostgreSQL", table)


def soak(folder, engine, monitor_table):
    folder.mkdir()
    others = "".join(
        f'[nodes.n{node}]\nfluid = "waxy-oil-1"\npipe_diameter = "1 m"\ndensity = "0.9 g/cm3"\n'
        f'position = "{node} km"\nsample_every = "1 s"\n'
        for node in range(NODES)
    )
    raised, memory, sent = {}, [], 0
    with shipped_broker(folder) as broker, chromium() as browser:
        site = write_site(folder, broker.url, more=others + monitor_table)
        with MonitorProcess(site) as monitor:
            page, publisher = browser.new_page(), Publisher(broker.port)
            page.goto(monitor.url)
            page.evaluate(WATCH)
            started = time.monotonic()
            for tick in range(SECONDS * SLICES):
                time.sleep(max(0, started + tick / SLICES - time.monotonic()))
                second, part = divmod(tick, SLICES)
                if tick == SECONDS * SLICES // 2:
                    publisher.wait()
                    broker.restart()
                    sent, publisher = publisher.sent, Publisher(broker.port)
                quiet, loud = sample(second), sample(second, alarms=["viscosity_high"])
                nodes = range(part, NODES, SLICES)
                if second in nodes:
                    raised[f"n{second}"] = now_ms()
                publisher.send(
                    (f"waxwatch/v1/n{n}/telemetry", loud if n <= second < n + 20 else quiet)
                    for n in nodes
                )
                if part == 0:
                    memory.append(resident_mb(monitor.process.pid))
                if part == 0 and second > 30:  # an operator who keeps up
                    path = f"nodes/n{second - 30}/alarms/viscosity_high/acknowledge"
                    threading.Thread(
                        target=call, args=(monitor.url, path, {"operator": "bench"})
                    ).start()
            publisher.wait()
            time.sleep(3)
            stored = eventually(lambda: monitor.metric("waxwatch_samples_total"))
            seen = page.evaluate("window.seen")
            false = [
                e
                for e in call(monitor.url, "journal?limit=5000")[1]["entries"]
                if e["alarm"] in ("node_silent", "clock_wrong") and e["node"] != "km-42"
            ]
    delays = np.array([seen.get(node, np.inf) - at for node, at in raised.items()])
    yield f"{engine}: samples stored, of those sent", f"{stored:,.0f} of {sent + publisher.sent:,}"
    yield f"{engine}: false node_silent and clock_wrong", len(false)
    yield (
        f"{engine}: the monitor's memory at 2, 6 and 10 minutes",
        ", ".join(f"{memory[int(share * (SECONDS - 1))]:.0f} MB" for share in (0.2, 0.6, 1)),
    )
    yield (
        f"{engine}: alarms on the page within a second, of {len(delays)}",
        f"{np.sum(delays <= 1000)}; median {np.median(delays):.0f} ms, slowest "
        f"{delays.max():.0f} ms; late at seconds {np.flatnonzero(delays > 1000)[:20].tolist()}",
    )
