"""The picture of the whole site, which one thread keeps fresh for both outputs.

They never touch the database themselves. If it hangs, the picture ages, and they say so.
"""

import math
import time
from dataclasses import dataclass, field
from functools import cached_property

from waxwatch.monitor.alarms.catalogue import DEPOSIT, LOW_FLOW, RESTART, SILENT, of_line
from waxwatch.monitor.hearing import stale_after_ms
from waxwatch.monitor.outputs.scada.backlog import Backlog, Page
from waxwatch.monitor.outputs.scada.points import CURRENT, DEAF
from waxwatch.monitor.outputs.scada.views import Facts, View, blank, view_of
from waxwatch.monitor.quality import age_of, quality_of, waited_on_broker_ms
from waxwatch.monitor.records import Alarm, Node
from waxwatch.monitor.station import Station
from waxwatch.monitor.storage import alarms, nodes, outages, samples
from waxwatch.monitor.storage.database import StorageError
from waxwatch.site.node import NodeSettings

OLDEST_MS = 5000
_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.25, 1
_SHARE_OF_A_CORE = 0.1
_STORED_WITHIN_MS = 500  # of being received


@dataclass(frozen=True)
class Picture:
    """Its times are steady ones. A view that has not changed is the same object as before."""

    at_ms: int  # when the monitor last heard and saw
    views: dict[str, View]  # of the nodes of the site file
    taken_ms: dict[str, float] = field(default_factory=dict)  # each one's newest sample
    page: Page | None = None
    is_deaf: bool = False

    @cached_property
    def deafened(self) -> "Picture":
        views = {
            name: view_of(view.facts._replace(quality=DEAF, reachable=False))
            for name, view in self.views.items()
        }
        return Picture(self.at_ms, views, self.taken_ms, is_deaf=True)


class Surveyor:
    def __init__(self, station: Station) -> None:
        self._station = station
        self.backlog = Backlog(station)
        self._picture = self._unseen()
        self._prompt: tuple[int, int] | None = None  # listening since, and caught up since

    def run(self) -> None:
        station, due_s = self._station, 0.0
        while not station.stop.wait(_SHORTEST_PAUSE_S):
            page = self._picture.page
            is_draining = page is not None and page.delivered and not page.is_last
            if time.monotonic() < due_s and not is_draining:
                continue
            started, problem = time.thread_time(), None
            if station.site.scada.modbus or station.site.scada.sparkplug:
                try:
                    self.round()
                except StorageError as error:
                    self._picture = self.latest(deaf=True)
                    problem = f"The SCADA gets no values. {error}."
            else:
                self._picture = self._unseen()
            station.report("scada", problem)
            pause_s = (time.thread_time() - started) / _SHARE_OF_A_CORE
            due_s = time.monotonic() + min(pause_s, _LONGEST_PAUSE_S)

    def latest(self, *, deaf: bool = False) -> Picture:
        picture = self._picture
        is_old = self._station.clock.steady_ms() - picture.at_ms > OLDEST_MS
        if picture.is_deaf or (self._hears() and not deaf and not is_old):
            return picture
        if is_old:
            self._station.report("scada", "The SCADA gets no values. The database does not answer.")
        return picture.deafened

    def round(self) -> None:
        station, site = self._station, self._station.site
        if not self._hears():
            self._picture = self.latest(deaf=True)
            return
        at_ms, prompt_ms = station.clock.steady_ms(), self._prompt_since_ms()
        page = self.backlog.round()  # first, so that it has no sample newer than the picture's
        with station.database.reading() as db:
            known, newest, out = nodes.every(db), samples.newest(db), outages.every(db)
            raised: dict[str, dict[str, Alarm]] = {}
            for alarm in alarms.not_normal(db):
                raised.setdefault(alarm.node, {})[alarm.name] = alarm
        views, taken_ms = {}, {}
        for name, settings in site.nodes.items():
            node, sample = known.get(name) or Node(name), newest.get(name)
            quality = quality_of(station, node, sample, name in out)
            age_ms = self._age_ms(node, prompt_ms)
            if quality in CURRENT and age_ms > stale_after_ms(site, node):
                quality = "stale"
            own = raised.get(name, {}) | raised.get(of_line(settings.line or ""), {})
            is_gone = node.offline or sample is None or (SILENT in own and own[SILENT].active)
            watched = self._watched(settings)
            facts = Facts(sample, quality, not is_gone, own, watched, site.scada.trust_simulated)
            before = self._picture.views.get(name)
            views[name] = before if before and before.facts == facts else view_of(facts)
            taken_ms[name] = at_ms - age_ms
        self._picture = Picture(at_ms, views, taken_ms, page)

    def _unseen(self) -> Picture:
        return Picture(0, dict.fromkeys(self._station.site.nodes, blank(DEAF)), is_deaf=True)

    def _hears(self) -> bool:
        station = self._station
        lost = "broker" in station.problems or "database" in station.problems
        return station.listening_since_ms is not None and not lost

    def _prompt_since_ms(self) -> float:
        """From when on a sample that is stored cannot have lain in the broker's queue."""
        station = self._station
        since_ms, caught_up_ms = station.listening_since_ms, station.caught_up_ms
        if since_ms is None or caught_up_ms is None or caught_up_ms < since_ms:
            return math.inf
        if self._prompt is None or self._prompt[0] != since_ms:
            self._prompt = since_ms, caught_up_ms + _STORED_WITHIN_MS
        return self._prompt[1]

    def _age_ms(self, node: Node, prompt_ms: float) -> float:
        """One that came before the broker's queue was empty may have waited for any time."""
        quiet_ms = self._station.hearing.quiet_ms(node)
        if node.heard_ms is None or node.at_ms is None or node.age_ms is None:
            return math.inf
        if self._station.clock.steady_ms() - quiet_ms + node.age_ms >= prompt_ms:
            return age_of(self._station, node)
        return (
            math.inf
            if node.ts is None or node.clock_error_ms
            else quiet_ms + waited_on_broker_ms(node)
        )

    def _watched(self, node: NodeSettings) -> frozenset[str]:
        """A limit that is in the site file, and not yet on the node, watches nothing."""
        station, names = self._station, set(node.alarms)
        names -= {text.partition(" is none,")[0] for text in station.differences.get(node.name, ())}
        deposit = station.outlooks.get(node.name, {}).get("deposit") or {}
        if node.pressure and node.pressure.pigging_limit_m and deposit.get("status") == "estimated":
            names.add(DEPOSIT)
        if line := station.current_line(node.line or ""):
            if line.get("flow_m3_h") is not None and line.get("flow_limit_m3_h") is not None:
                names.add(LOW_FLOW)
            if line.get("restart"):
                names.add(RESTART)
        return frozenset(names)
