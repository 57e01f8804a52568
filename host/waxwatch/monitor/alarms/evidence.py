"""What a node's samples and alarm topics show of its alarms, told to the alarm desk."""

from waxwatch.monitor.alarms.desk import MONITOR_ALARMS, AlarmDesk, knows_later
from waxwatch.monitor.records import Moment
from waxwatch.monitor.storage import journal
from waxwatch.monitor.storage.database import Transaction
from waxwatch.mqtt.schemas import AlarmState, Telemetry


class Evidence:
    def __init__(self, transaction: Transaction, desk: AlarmDesk) -> None:
        self._db, self._desk = transaction, desk

    def neighbours(
        self, node: str, before: str, after: str, at: Moment, *, present: bool, exact: bool
    ) -> None:
        """The alarms of two samples in a row. They are not `exact` if the node had no clock."""
        active = set(after.split())
        for name in sorted(active.symmetric_difference(before.split()).difference(MONITOR_ALARMS)):
            if name not in active and not present:
                last = journal.last_change(self._db, node, name, at.at_ms)
                if last and (last.boot, last.seq) == (at.boot, at.seq):
                    pass  # a repeat
                elif not exact and not (last and last.boot == at.boot):
                    continue  # with no time, it may be a clear that the journal has
                elif not last or last.event != "raised":  # the sample of the raise was lost
                    self._desk.change(node, name, True, at, present=False, exact=False)
            self._desk.change(node, name, name in active, at, present=present, exact=exact)

    def newest(self, node: str, sample: Telemetry, at: Moment) -> None:
        """Bring the states in line with the newest sample. One that cannot judge clears nothing."""
        blind = any(flag == "unprovisioned" or flag.endswith("_fault") for flag in sample.flags)
        differing = self._desk.active(node).symmetric_difference(sample.alarms)
        for name in sorted(differing.difference(MONITOR_ALARMS)):
            active = name in sample.alarms
            judged = active or not blind or name == "sensor_fault"
            if judged and not knows_later(self._desk.get(node, name), at):
                self._desk.change(node, name, active, at, present=True, exact=False)

    def topic(self, node: str, name: str, state: AlarmState, at: Moment, *, present: bool) -> None:
        if name in MONITOR_ALARMS:
            return
        alarm = self._desk.get(node, name)
        present = present and not knows_later(alarm, at)
        last = journal.last_change(self._db, node, name)
        # A node says "not active" at each boot. That dates a clear only in the boot of its raise.
        raised = journal.last_event(self._db, node, name, "raised")
        exact = state.since is not None and (state.active or (raised and raised.boot) == state.boot)
        differs = state.active != bool(alarm and alarm.active)
        noticed_late = bool(
            last and last.event == ("raised" if state.active else "cleared") and not last.exact
        )
        if (differs and present) or (
            exact and (state.active or (last and noticed_late and at.at_ms <= last.at_ms))
        ):
            self._desk.change(node, name, state.active, at, present=present, exact=exact)
        elif last and state.active and noticed_late and at.seq is not None:
            journal.move(self._db, last, Moment(last.at_ms, at.boot, at.seq), False)
        if state.active:
            self._desk.describe(node, name, state.value, state.limit, state.unit)
