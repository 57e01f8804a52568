"""Moves alarms between their states, with an entry in the journal and a notification.

Evidence arrives twice and in any order: in the samples, live or from a backlog, and on the alarm
topics. Each change goes into the journal once, at its true time. Only the newest evidence decides
whether an alarm is active now.
"""

from msgspec.structs import replace

from waxwatch.errors import InputError
from waxwatch.monitor.alarms import states
from waxwatch.monitor.clock import iso
from waxwatch.monitor.records import Alarm, Entry, Moment
from waxwatch.monitor.storage import alarms, journal, notifications
from waxwatch.monitor.storage.database import Transaction
from waxwatch.site.alarms import SPECS
from waxwatch.site.file import Site

MONITOR = "monitor"  # who, in the journal
SILENT, DEPOSIT = MONITOR_ALARMS = ("node_silent", "deposit_high")  # no node raises these
LONGEST_SHELF_S = 7 * 86400


def priority(site: Site, node: str, name: str) -> str:
    if node in site.nodes and name in site.nodes[node].alarms:
        return site.nodes[node].alarms[name].priority
    return SPECS[name].priority if name in SPECS else "medium"


def knows_later(alarm: Alarm | None, at: Moment) -> bool:
    return alarm is not None and at.is_before(alarm.moment)


class AlarmDesk:
    """The changes to alarms within one transaction. `targets` are those to notify."""

    def __init__(self, transaction: Transaction, site: Site, targets: list[str], now_ms: int):
        self._db, self._site, self._targets, self._now_ms = transaction, site, targets, now_ms

    def get(self, node: str, name: str) -> Alarm | None:
        return alarms.find(self._db, node, name)

    def active(self, node: str) -> set[str]:
        return alarms.active_at(self._db, node)

    def change(
        self, node: str, name: str, active: bool, at: Moment, *, present: bool, exact: bool = True
    ) -> None:
        """`present` is whether no sample is newer. An inexact change may have come earlier."""
        alarm = self.get(node, name) or Alarm(node, name)
        present = present and not knows_later(alarm, at)
        is_new = self._journal_change(node, name, _event(active), at, exact)
        is_dating = exact and at.seq is not None and (at.boot, at.seq) == (alarm.boot, alarm.seq)
        began = journal.last_event(
            self._db, node, name, _event(active if present else alarm.active)
        )
        alarm = replace(alarm, since_ms=(began or at).at_ms)
        if present or is_dating:
            alarm = states.seen(alarm, active, at)
        alarms.save(self._db, states.announced(alarm) if is_new and active else alarm)
        if is_new and alarm.shelved_until_ms is None:
            self._notify(alarm, _event(active) + ("" if present else " (reported late)"), at.at_ms)

    def describe(
        self, node: str, name: str, value: float | None, limit: float | None, unit: str | None
    ) -> None:
        if alarm := self.get(node, name):
            alarms.save(self._db, replace(alarm, value=value, threshold=limit, unit=unit))

    def acknowledge(self, alarm: Alarm, who: str, note: str | None) -> Alarm:
        if alarm.acknowledged:
            return alarm
        return self._act(states.acknowledged(alarm), "acknowledged", who, note)

    def shelve(self, alarm: Alarm, who: str, note: str | None, duration_s: float) -> Alarm:
        if not 1 <= duration_s <= LONGEST_SHELF_S:
            raise InputError("An alarm can be shelved for 1 s to 7 days.")
        until_ms = self._now_ms + round(duration_s * 1000)
        note = f"until {iso(until_ms)[:19]}Z" + (f": {note}" if note else "")
        return self._act(states.shelved(alarm, until_ms), "shelved", who, note)

    def unshelve(self, alarm: Alarm, who: str, note: str | None) -> Alarm:
        if alarm.shelved_until_ms is None:
            return alarm
        if alarm.active:
            self._notify(alarm, "off the shelf and still active", self._now_ms)
        return self._act(states.unshelved(alarm), "unshelved", who, note)

    def expire_shelves(self) -> None:
        for alarm in alarms.shelved(self._db):
            if (alarm.shelved_until_ms or 0) <= self._now_ms:
                self.unshelve(alarm, MONITOR, "the shelf expired")

    def write(
        self,
        node: str,
        name: str | None,
        event: str,
        who: str | None = None,
        note: str | None = None,
        at: Moment | None = None,
        exact: bool = True,
    ) -> None:
        at = at or Moment(self._now_ms)
        entry = Entry(at.at_ms, self._now_ms, node, name, event, who, note, at.boot, at.seq, exact)
        journal.add(self._db, entry)

    def _act(self, alarm: Alarm, event: str, who: str, note: str | None) -> Alarm:
        alarms.save(self._db, alarm)
        self.write(alarm.node, alarm.name, event, who, note)
        return alarm

    def _journal_change(self, node: str, name: str, event: str, at: Moment, exact: bool) -> bool:
        """False if the journal had it already, exactly or as a change noticed after a gap."""
        known = journal.change_at(self._db, node, name, event, at)
        if known is None and exact:
            following = journal.next_change(self._db, node, name, at.at_ms)
            if following and following.event == event and not following.exact:
                known = following
        if known is None:
            self.write(node, name, event, at=at, exact=exact)
        elif exact:
            journal.move(self._db, known, at, True)
        return known is None

    def _notify(self, alarm: Alarm, what: str, at_ms: int) -> None:
        urgency = priority(self._site, alarm.node, alarm.name).upper()
        text = f"{urgency} {alarm.node}: {alarm.name} {what} at {iso(at_ms)[:19]}Z"
        notifications.add(self._db, self._targets, text)


def _event(active: bool) -> str:
    return "raised" if active else "cleared"
