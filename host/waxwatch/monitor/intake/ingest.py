"""Storing a batch of messages in one transaction. Storing a message twice changes nothing."""

from collections import Counter
from collections.abc import Iterable

import msgspec

from waxcore import messages
from waxwatch.monitor.alarms.desk import AlarmDesk
from waxwatch.monitor.alarms.evidence import Evidence
from waxwatch.monitor.intake.parsing import Message, RejectedError, parse
from waxwatch.monitor.records import Moment, Newest, Rejected, Sample, SettingsText
from waxwatch.monitor.storage import nodes, samples, settings, tally, trends
from waxwatch.monitor.storage.database import Transaction
from waxwatch.monitor.storage.trends import MINUTE_MS
from waxwatch.mqtt.schemas import AlarmState, Reported, Status, Telemetry
from waxwatch.site.file import Site

MOST_NODES = 10_000
_OLDEST_AGE_MS = 400 * 86_400_000
_COMPARED_EVERY = 32  # samples, so that no order of messages can leave an alarm stuck


def _is_after(newest: Newest, moment: Moment) -> bool:
    return newest.at_ms is not None and moment.is_before(
        Moment(newest.at_ms, newest.boot, newest.seq)
    )


class Ingest:
    def __init__(self, transaction: Transaction, site: Site, targets: list[str], now_ms: int):
        self._db, self._site, self._now_ms = transaction, site, now_ms
        self._evidence = Evidence(transaction, AlarmDesk(transaction, site, targets, now_ms))
        self._newest: dict[str, Newest] = {}
        self._rejected: list[Rejected] = []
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
        stored = samples.add(self._db, rows)
        self._counts.update(samples=stored, duplicates=len(rows) - stored)
        placed = iter(rows)
        for node, leaf, message in parsed:
            if type(message) is Telemetry:
                self._follow(*next(placed))
            elif message is not None:
                self._note(node, leaf, message)
        self._finish()

    def _load(self, names: set[str]) -> None:
        self._newest = nodes.newest_of(self._db, names)
        for name in names - self._newest.keys():
            if name in self._site.nodes or nodes.count(self._db) < MOST_NODES:
                self._newest[name] = Newest(name)
                nodes.save_newest(self._db, [Newest(name)])

    def _row(self, node: str, sample: Telemetry) -> Sample:
        at_ms, placed = sample.ts, True
        if at_ms is None:
            age_ms = 0 if sample.age_ms is msgspec.UNSET else sample.age_ms
            placed = age_ms is not None and age_ms < _OLDEST_AGE_MS
            at_ms = self._now_ms - (age_ms or 0) * placed
        return Sample(node, at_ms, placed, sample)

    def _follow(self, node: str, at_ms: int, placed: bool, sample: Telemetry) -> None:
        newest, alarms = self._newest[node], " ".join(sample.alarms)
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
            newest.at_ms = samples.time_of(self._db, node, sample.boot, sample.seq) or at_ms
        self._moved.add(node)

    def _follow_out_of_turn(self, node: str, sample: Telemetry, placed: int, alarms: str) -> bool:
        """A sample from a backlog, a repeat, or the first after a gap. True if it is the newest."""
        newest, boot, seq = self._newest[node], sample.boot, sample.seq
        near = samples.around(self._db, node, boot, seq)
        moment = near[seq].moment
        is_newest = bool(placed) and not _is_after(newest, moment)
        is_newest = is_newest and (boot, seq) != (newest.boot, newest.seq)
        for number in (seq, seq + 1):
            if number in near and number - 1 in near:
                this, before = near[number], near[number - 1].alarms
                self._evidence.neighbours(
                    node,
                    before,
                    this.alarms,
                    this.moment,
                    present=is_newest and number == seq,
                    exact=bool(this.ts),
                )
        if is_newest:
            self._evidence.newest(node, sample, moment)
        elif placed:
            self._due.add((node, moment.at_ms // MINUTE_MS * MINUTE_MS))
        return is_newest

    def _note(self, node: str, leaf: str, message: Message) -> None:
        if isinstance(message, Status):
            nodes.save_status(self._db, node, msgspec.json.encode(message).decode(), self._now_ms)
        elif isinstance(message, Reported):
            nodes.save_reported(self._db, node, msgspec.json.encode(message).decode())
        elif isinstance(message, SettingsText):
            settings.save_desired(self._db, node, message)
        elif isinstance(message, AlarmState):
            at_ms = message.since or samples.time_of(self._db, node, message.boot, message.seq)
            at = Moment(at_ms or self._now_ms, message.boot, message.seq)
            name, present = (
                leaf.removeprefix(messages.ALARMS),
                not _is_after(self._newest[node], at),
            )
            self._evidence.topic(node, name, message, at, present=present)

    def _reject(self, topic: str, payload: bytes, rejection: RejectedError) -> None:
        self._counts[f"rejected_{rejection.reason}"] += 1
        texts = ascii(topic[:200])[1:-1], rejection.reason, ascii(rejection.detail[:200])[1:-1]
        self._rejected.append(Rejected(self._now_ms, *texts, ascii(payload[:2000])[2:-1]))

    def _finish(self) -> None:
        nodes.save_newest(self._db, [self._newest[name] for name in self._moved])
        trends.mark_due(self._db, self._due)
        tally.add(self._db, self._counts)
        tally.add_rejected(self._db, self._rejected)
