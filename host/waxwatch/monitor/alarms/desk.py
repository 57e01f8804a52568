"""Moves alarms between their states, with an entry in the journal and a notification."""

from msgspec.structs import replace

from waxwatch.errors import InputError
from waxwatch.monitor.alarms import states
from waxwatch.monitor.alarms.catalogue import priority
from waxwatch.monitor.clock import iso
from waxwatch.monitor.records import Alarm, Entry, Moment, Notification, Reading
from waxwatch.monitor.storage import alarms, journal, notifications
from waxwatch.monitor.storage.database import Transaction
from waxwatch.site.file import Site

MONITOR = "monitor"  # who, in the journal
ITSELF = "(monitor)"  # the node, in the entries about the monitor
LONGEST_SHELF_S = 7 * 86400
_CLOCKS_DIFFER_MS = 60_000  # between two monitors
_NO_READING = Reading()


class AlarmDesk:
    """The changes to alarms within one transaction. `targets` are those to notify."""

    def __init__(self, transaction: Transaction, site: Site, targets: list[str], now_ms: int):
        self.db, self.site, self.now_ms, self._targets = transaction, site, now_ms, targets

    def get(self, node: str, name: str) -> Alarm:
        return alarms.find(self.db, node, name) or Alarm(node, name)

    def active(self, node: str) -> set[str]:
        return alarms.active_at(self.db, node)

    def change(
        self,
        alarm: Alarm,
        active: bool,
        at: Moment | None = None,
        reading: Reading = _NO_READING,
        *,
        exact: bool = True,
        note: str | None = None,
    ) -> None:
        """A change of the present state. An inexact one may have come earlier."""
        if active == alarm.active:
            return
        at = at or Moment(self.now_ms)
        after = states.changed(alarm, active, at)
        alarms.save(self.db, _described(after, reading) if active else after)
        self.write(alarm.node, alarm.name, _event(active), None, note, at, exact)
        self._notify(alarm, _event(active), at.at_ms, reading, note)

    def report_late(
        self, alarm: Alarm, active: bool, at: Moment, reading: Reading, exact: bool
    ) -> Alarm:
        """A change in the past, which later evidence has overtaken."""
        if active:
            alarm = replace(states.announced(alarm), since_ms=alarm.since_ms or at.at_ms)
            alarms.save(self.db, alarm if alarm.active else _described(alarm, reading))
        self.write(alarm.node, alarm.name, _event(active), None, None, at, exact)
        self._notify(alarm, f"{_event(active)} (reported late)", at.at_ms, reading)
        return self.get(alarm.node, alarm.name)

    def describe(self, alarm: Alarm, reading: Reading) -> None:
        alarms.save(self.db, _described(alarm, reading))

    def acknowledge(self, alarm: Alarm, who: str, note: str | None) -> Alarm:
        if alarm.acknowledged:
            return alarm
        return self._act(states.acknowledged(alarm), "acknowledged", who, note)

    def shelve(self, alarm: Alarm, who: str, note: str | None, duration_s: float) -> Alarm:
        if not 1 <= duration_s <= LONGEST_SHELF_S:
            raise InputError("An alarm can be shelved for 1 s to 7 days.")
        until_ms = self.now_ms + round(duration_s * 1000)
        note = f"until {iso(until_ms)[:19]}Z" + (f": {note}" if note else "")
        return self._act(states.shelved(alarm, self.now_ms, until_ms), "shelved", who, note)

    def unshelve(self, alarm: Alarm, who: str, note: str | None) -> Alarm:
        if alarm.shelved_until_ms is None:
            return alarm
        if alarm.active:
            self._notify(states.unshelved(alarm), "off the shelf and still active", self.now_ms)
        return self._act(states.unshelved(alarm), "unshelved", who, note)

    def expire_shelves(self, set_back_ms: int = 0) -> None:
        """A clock that is set back must not lengthen a shelf."""
        for alarm in alarms.shelved(self.db):
            at_ms, until_ms = (
                (alarm.shelved_at_ms or 0) - set_back_ms,
                (alarm.shelved_until_ms or 0) - set_back_ms,
            )
            if until_ms <= self.now_ms:
                self.unshelve(alarm, MONITOR, "the shelf expired")
            elif max(at_ms, until_ms - 1000 * LONGEST_SHELF_S) > self.now_ms + _CLOCKS_DIFFER_MS:
                self.unshelve(alarm, MONITOR, "the monitor's clock was set back")
            elif set_back_ms:
                alarms.save(self.db, states.shelved(alarm, at_ms, until_ms))

    def clear_all(self, node: str, note: str) -> None:
        """For a node that is gone: nothing of it is left to acknowledge."""
        for alarm in alarms.not_normal(self.db):
            if alarm.node == node:
                self.change(alarm, False, note=note)
                alarms.save(self.db, states.unshelved(self.get(node, alarm.name)))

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
        at = at or Moment(self.now_ms)
        entry = Entry(at.at_ms, self.now_ms, node, name, event, who, note, at.boot, at.seq, exact)
        journal.add(self.db, entry)

    def _act(self, alarm: Alarm, event: str, who: str, note: str | None) -> Alarm:
        alarms.save(self.db, alarm)
        self.write(alarm.node, alarm.name, event, who, note)
        return alarm

    def _notify(
        self,
        alarm: Alarm,
        what: str,
        at_ms: int,
        reading: Reading = _NO_READING,
        note: str | None = None,
    ) -> None:
        if alarm.shelved_until_ms is None:
            urgency = priority(self.site, alarm.node, alarm.name)
            text = f"{urgency.upper()} {alarm.node}: {alarm.name} {what} at {iso(at_ms)[:19]}Z"
            text += f" ({note})" if note else ""
            good_news = what.startswith("cleared")
            waiting = Notification(urgency, text, good_news, alarm.node, alarm.name, *reading)
            notifications.add(self.db, self._targets, waiting)


def _described(alarm: Alarm, reading: Reading) -> Alarm:
    return replace(alarm, value=reading.value, threshold=reading.limit, unit=reading.unit)


def _event(active: bool) -> str:
    return "raised" if active else "cleared"
