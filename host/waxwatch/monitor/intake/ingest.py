"""Storing a batch of messages in one transaction. Storing a message twice changes nothing."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import msgspec

from waxcore import messages
from waxwatch.monitor.alarms.desk import AlarmDesk, Moment
from waxwatch.monitor.alarms.evidence import Evidence
from waxwatch.monitor.intake.parsing import Message, RejectedError, SettingsText, parse
from waxwatch.monitor.storage.database import Transaction
from waxwatch.monitor.storage.retention import REJECTED_KEPT
from waxwatch.monitor.storage.trends import MINUTE_MS
from waxwatch.mqtt.schemas import AlarmState, Reported, Status, Telemetry
from waxwatch.site.file import Site

MOST_NODES = 10_000
SAMPLE_KEYS = tuple(key for key in Telemetry.__struct_fields__ if key != "age_ms")
_plain_values = attrgetter(*SAMPLE_KEYS[:-3])  # all but flags, alarms and simulated
_INSERT = (
    f"INSERT INTO samples (node, at_ms, placed, {', '.join(SAMPLE_KEYS)}) "
    f"VALUES (?, ?, ?{', ?' * len(SAMPLE_KEYS)}) ON CONFLICT DO NOTHING"
)
_OLDEST_AGE_MS = 400 * 86_400_000
_COMPARED_EVERY = 32  # samples, so that no order of messages can leave an alarm stuck


@dataclass(slots=True)
class _Newest:
    """A node's newest sample."""

    boot: int | None
    seq: int | None
    at_ms: int | None
    alarms: str | None

    def is_after(self, moment: Moment) -> bool:
        return self.at_ms is not None and moment.is_before(Moment(self.at_ms, self.boot, self.seq))


class Ingest:
    def __init__(self, transaction: Transaction, site: Site, targets: list[str], now_ms: int):
        self._db, self._site, self._now_ms = transaction, site, now_ms
        self._evidence = Evidence(transaction, AlarmDesk(transaction, site, targets, now_ms))
        self._newest: dict[str, _Newest] = {}
        self._moved: set[str] = set()
        self._due: set[tuple[str, int]] = set()
        self._counts: Counter[str] = Counter()

    def store(self, batch: Iterable[tuple[str, bytes]]) -> None:
        parsed = []
        for topic, payload in batch:
            try:
                parsed.append(parse(topic, payload, self._now_ms))
            except RejectedError as rejection:
                self._reject(topic, payload, rejection)
        self._load({node for node, _, message in parsed if message is not None})
        if strangers := [
            item for item in parsed if item[2] is not None and item[0] not in self._newest
        ]:
            parsed = [item for item in parsed if item[0] in self._newest]
            for node, leaf, _ in strangers:
                full = RejectedError("too_many_nodes", f"the limit is {MOST_NODES}")
                self._reject(messages.topic(node, leaf), b"", full)

        rows = [
            self._row(node, message) for node, _, message in parsed if type(message) is Telemetry
        ]
        stored = self._db.run_many(_INSERT, rows)
        self._counts.update(samples=stored, duplicates=len(rows) - stored)
        samples = iter(rows)
        for node, leaf, message in parsed:
            if type(message) is Telemetry:
                row = next(samples)
                self._follow(node, message, row[1], row[2], row[-2])
            elif message is not None:
                self._note(node, leaf, message)
        self._finish()

    def _load(self, names: set[str]) -> None:
        if not names:
            return
        marks = ", ".join("?" * len(names))
        query = f"SELECT name, boot, seq, at_ms, alarms FROM nodes WHERE name IN ({marks})"
        self._newest = {row[0]: _Newest(*row[1:]) for row in self._db.run(query, *names).fetchall()}
        for name in names - self._newest.keys():
            if (
                name in self._site.nodes
                or self._db.value("SELECT COUNT(*) FROM nodes") < MOST_NODES
            ):
                self._db.run("INSERT INTO nodes (name) VALUES (?)", name)
                self._newest[name] = _Newest(None, None, None, None)

    def _row(self, node: str, sample: Telemetry) -> tuple[Any, ...]:
        at_ms, placed = sample.ts, 1
        if at_ms is None:
            age_ms = 0 if sample.age_ms is msgspec.UNSET else sample.age_ms
            placed = int(age_ms is not None and age_ms < _OLDEST_AGE_MS)
            at_ms = self._now_ms - (age_ms or 0) * placed
        names = " ".join(sample.flags), " ".join(sample.alarms)
        return node, at_ms, placed, *_plain_values(sample), *names, int(sample.simulated)

    def _follow(self, node: str, sample: Telemetry, at_ms: int, placed: int, alarms: str) -> None:
        newest = self._newest[node]
        if sample.boot == newest.boot and sample.seq - 1 == newest.seq and placed:
            if alarms != newest.alarms:
                moment = Moment(at_ms, sample.boot, sample.seq)
                self._evidence.neighbours(
                    node, newest.alarms or "", alarms, moment, present=True, exact=bool(sample.ts)
                )
            elif sample.seq % _COMPARED_EVERY == 0:
                self._evidence.newest(node, sample, Moment(at_ms, sample.boot, sample.seq))
        elif not self._follow_out_of_turn(node, sample, placed, alarms):
            return
        if newest.at_ms is not None and newest.at_ms // MINUTE_MS != at_ms // MINUTE_MS:
            self._due.add((node, newest.at_ms // MINUTE_MS * MINUTE_MS))
        newest.boot, newest.seq, newest.at_ms, newest.alarms = (
            sample.boot,
            sample.seq,
            at_ms,
            alarms,
        )
        if sample.ts is None:  # a repeat keeps the time that was estimated first
            newest.at_ms = self._stored_ms(node, sample.boot, sample.seq) or at_ms
        self._moved.add(node)

    def _follow_out_of_turn(self, node: str, sample: Telemetry, placed: int, alarms: str) -> bool:
        """A sample from a backlog, a repeat, or the first after a gap. True if it is the newest."""
        newest, boot, seq = self._newest[node], sample.boot, sample.seq
        found = self._db.run(
            "SELECT seq, at_ms, alarms, ts FROM samples "
            "WHERE node = ? AND boot = ? AND seq BETWEEN ? AND ?",
            *(node, boot, seq - 1, seq + 1),
        )
        near = {
            number: (Moment(at_ms, boot, number), names, ts)
            for number, at_ms, names, ts in found.fetchall()
        }
        moment = near[seq][0]
        is_newest = bool(placed) and not newest.is_after(moment)
        is_newest = is_newest and (boot, seq) != (newest.boot, newest.seq)
        for number in (seq, seq + 1):
            if number in near and number - 1 in near:
                (at, after, ts), before = near[number], near[number - 1][1]
                self._evidence.neighbours(
                    node, before, after, at, present=is_newest and number == seq, exact=bool(ts)
                )
        if is_newest:
            self._evidence.newest(node, sample, moment)
        elif placed:
            self._due.add((node, moment.at_ms // MINUTE_MS * MINUTE_MS))
        return is_newest

    def _stored_ms(self, node: str, boot: int | None, seq: int | None) -> int | None:
        query = "SELECT at_ms FROM samples WHERE node = ? AND boot = ? AND seq = ? AND placed = 1"
        at_ms: int | None = self._db.value(query, node, boot, seq)
        return at_ms

    def _note(self, node: str, leaf: str, message: Message) -> None:
        if isinstance(message, Status):
            update = "UPDATE nodes SET status = ?, status_ms = ? WHERE name = ?"
            self._db.run(update, msgspec.json.encode(message).decode(), self._now_ms, node)
        elif isinstance(message, Reported):
            update = "UPDATE nodes SET reported = ? WHERE name = ?"
            self._db.run(update, msgspec.json.encode(message).decode(), node)
        elif isinstance(message, SettingsText):
            self._db.run("UPDATE nodes SET desired = ? WHERE name = ?", message.version, node)
            self._db.run(
                "INSERT INTO settings VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
                *(node, message.version, message.checksum, message.text),
            )
        elif isinstance(message, AlarmState):
            at_ms = message.since or self._stored_ms(node, message.boot, message.seq)
            at = Moment(at_ms or self._now_ms, message.boot, message.seq)
            name, present = leaf.removeprefix(messages.ALARMS), not self._newest[node].is_after(at)
            self._evidence.topic(node, name, message, at, present=present)

    def _reject(self, topic: str, payload: bytes, rejection: RejectedError) -> None:
        self._counts[f"rejected_{rejection.reason}"] += 1
        self._db.run(
            "INSERT INTO rejected (at_ms, topic, reason, detail, payload) VALUES (?, ?, ?, ?, ?)",
            self._now_ms,
            ascii(topic[:200])[1:-1],
            rejection.reason,
            ascii(rejection.detail[:200])[1:-1],
            ascii(payload[:2000])[2:-1],
        )

    def _finish(self) -> None:
        self._db.run_many(
            "UPDATE nodes SET boot = ?, seq = ?, at_ms = ?, alarms = ? WHERE name = ?",
            [
                (n.boot, n.seq, n.at_ms, n.alarms, name)
                for name in self._moved
                for n in [self._newest[name]]
            ],
        )
        self._db.run_many(
            "INSERT INTO minutes_due VALUES (?, ?) ON CONFLICT DO NOTHING", list(self._due)
        )
        self._db.run_many(
            "INSERT INTO counts VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET total = "
            "counts.total + excluded.total",
            [item for item in self._counts.items() if item[1]],
        )
        if any(name.startswith("rejected") for name in self._counts):
            self._db.run(
                "DELETE FROM rejected WHERE id <= (SELECT MAX(id) FROM rejected) - ?", REJECTED_KEPT
            )
