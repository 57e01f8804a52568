"""Alarm states and their journal, after ISA-18.2.

Evidence arrives twice and in any order: in the samples, live or from a backlog, and on the alarm
topics. Each change goes into the journal once, at its true time. Only the newest evidence decides
whether an alarm is active now.
"""

from dataclasses import dataclass
from typing import Any

from waxwatch.errors import InputError
from waxwatch.monitor.clock import iso
from waxwatch.monitor.storage.database import Transaction
from waxwatch.site.alarms import SPECS
from waxwatch.site.file import Site

MONITOR = "monitor"  # who, in the journal
SILENT, DEPOSIT = MONITOR_ALARMS = ("node_silent", "deposit_high")  # no node raises these
LONGEST_SHELF_S = 7 * 86400


@dataclass(frozen=True, slots=True)
class Moment:
    at_ms: int
    boot: int | None = None
    seq: int | None = None

    def is_before(self, other: "Moment") -> bool:
        """Within a boot by `seq`, which a correction of the node's clock does not upset."""
        if self.boot == other.boot and self.seq is not None and other.seq is not None:
            return self.seq < other.seq
        return self.at_ms < other.at_ms


def priority(site: Site, node: str, name: str) -> str:
    if node in site.nodes and name in site.nodes[node].alarms:
        return site.nodes[node].alarms[name].priority
    return SPECS[name].priority if name in SPECS else "medium"


def state_of(alarm: dict[str, Any]) -> str:
    if alarm["shelved_until_ms"] is not None:
        return "shelved"
    if alarm["active"]:
        return "acknowledged" if alarm["acknowledged"] else "unacknowledged"
    return "normal" if alarm["acknowledged"] else "returned"


def knows_later(alarm: dict[str, Any] | None, at: Moment) -> bool:
    return alarm is not None and at.is_before(Moment(alarm["at_ms"], alarm["boot"], alarm["seq"]))


class AlarmDesk:
    """The changes to alarms within one transaction. `targets` are those to notify."""

    def __init__(self, transaction: Transaction, site: Site, targets: list[str], now_ms: int):
        self._db, self._site, self._targets, self._now_ms = transaction, site, targets, now_ms

    def get(self, node: str, name: str) -> dict[str, Any] | None:
        return self._db.row("SELECT * FROM alarms WHERE node = ? AND name = ?", node, name)

    def active(self, node: str) -> set[str]:
        found = self._db.run("SELECT name FROM alarms WHERE node = ? AND active = 1", node)
        return {name for (name,) in found.fetchall()}

    def identify(self, entry: int, at: Moment) -> None:
        """Say in which sample a change came that was noticed late, so that it counts once."""
        self._db.run("UPDATE journal SET boot = ?, seq = ? WHERE id = ?", at.boot, at.seq, entry)

    def change(
        self, node: str, name: str, active: bool, at: Moment, *, present: bool, exact: bool = True
    ) -> None:
        """`present` is whether no sample is newer. An inexact change may have come earlier."""
        self._db.run(
            "INSERT INTO alarms (node, name, active, acknowledged, at_ms, since_ms) "
            "VALUES (?, ?, 0, 1, 0, ?) ON CONFLICT DO NOTHING",
            *(node, name, at.at_ms),
        )
        alarm = self._existing(node, name)
        present = present and not knows_later(alarm, at)
        event = "raised" if active else "cleared"
        is_new = self._journal_change(node, name, event, at, exact)
        is_dating = (
            exact and at.seq is not None and (at.boot, at.seq) == (alarm["boot"], alarm["seq"])
        )
        if present or is_dating:
            self._set(node, name, active=int(active), boot=at.boot, seq=at.seq, at_ms=at.at_ms)
        since_ms = self._db.value(
            "SELECT MAX(at_ms) FROM journal WHERE node = ? AND alarm = ? AND event = ?",
            *(node, name, "raised" if (active if present else alarm["active"]) else "cleared"),
        )
        self._set(node, name, since_ms=since_ms or at.at_ms)
        if is_new and active:
            self._set(node, name, acknowledged=0)
        if is_new and alarm["shelved_until_ms"] is None:
            self._notify(node, name, event + ("" if present else " (reported late)"), at.at_ms)

    def describe(
        self, node: str, name: str, value: float | None, limit: float | None, unit: str | None
    ) -> None:
        self._set(node, name, value=value, threshold=limit, unit=unit)

    def acknowledge(self, node: str, name: str, who: str, note: str | None) -> None:
        if not self._existing(node, name)["acknowledged"]:
            self._set(node, name, acknowledged=1)
            self.write(node, name, "acknowledged", who, note)

    def shelve(self, node: str, name: str, who: str, note: str | None, duration_s: float) -> None:
        if not 1 <= duration_s <= LONGEST_SHELF_S:
            raise InputError("An alarm can be shelved for 1 s to 7 days.")
        self._existing(node, name)
        until_ms = self._now_ms + round(duration_s * 1000)
        self._set(node, name, shelved_until_ms=until_ms)
        self.write(
            node,
            name,
            "shelved",
            who,
            f"until {iso(until_ms)[:19]}Z" + (f": {note}" if note else ""),
        )

    def unshelve(self, node: str, name: str, who: str, note: str | None) -> None:
        """An alarm that is still active must be acknowledged anew."""
        alarm = self._existing(node, name)
        if alarm["shelved_until_ms"] is not None:
            self._set(node, name, shelved_until_ms=None, acknowledged=1 - alarm["active"])
            self.write(node, name, "unshelved", who, note)
            if alarm["active"]:
                self._notify(node, name, "off the shelf and still active", self._now_ms)

    def expire_shelves(self) -> None:
        due = "SELECT node, name FROM alarms WHERE shelved_until_ms <= ?"
        for node, name in self._db.run(due, self._now_ms).fetchall():
            self.unshelve(node, name, MONITOR, "the shelf expired")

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
        self._db.run(
            "INSERT INTO journal (at_ms, recorded_ms, node, alarm, event, who, note, boot, seq, "
            "exact) "
            "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(at.at_ms, self._now_ms, node, name, event, who, note, at.boot, at.seq, int(exact)),
        )

    def _journal_change(self, node: str, name: str, event: str, at: Moment, exact: bool) -> bool:
        """False if the journal had it already, exactly or as a change noticed after a gap."""
        of_alarm = "SELECT id, event, exact FROM journal WHERE node = ? AND alarm = ?"
        known = self._db.row(
            f"{of_alarm} AND event = ? AND (boot = ? AND seq = ? OR at_ms = ? AND "
            "(seq IS NULL OR CAST(? AS BIGINT) IS NULL))",
            *(node, name, event, at.boot, at.seq, at.at_ms, at.seq),
        )
        if known is None and exact:
            following = self._db.row(
                f"{of_alarm} AND at_ms >= ? AND event IN ('raised', 'cleared') ORDER BY at_ms, id "
                "LIMIT 1",
                *(node, name, at.at_ms),
            )
            if following and following["event"] == event and not following["exact"]:
                known = following
        if known is None:
            self.write(node, name, event, at=at, exact=exact)
        elif exact:
            self._db.run(
                "UPDATE journal SET at_ms = ?, boot = ?, seq = ?, exact = 1 WHERE id = ?",
                *(at.at_ms, at.boot, at.seq, known["id"]),
            )
        return known is None

    def _existing(self, node: str, name: str) -> dict[str, Any]:
        alarm = self.get(node, name)
        assert alarm is not None
        return alarm

    def _set(self, node: str, name: str, **values: object) -> None:
        columns = ", ".join(f"{column} = ?" for column in values)
        self._db.run(
            f"UPDATE alarms SET {columns} WHERE node = ? AND name = ?", *values.values(), node, name
        )

    def _notify(self, node: str, name: str, what: str, at_ms: int) -> None:
        urgency = priority(self._site, node, name).upper()
        text = f"{urgency} {node}: {name} {what} at {iso(at_ms)[:19]}Z"
        rows = [(target, text) for target in self._targets]
        self._db.run_many("INSERT INTO notifications (target, text) VALUES (?, ?)", rows)
