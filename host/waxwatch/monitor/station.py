"""What the monitor's threads share."""

import hashlib
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from waxwatch.monitor.alarms.desk import AlarmDesk
from waxwatch.monitor.clock import now_ms
from waxwatch.monitor.storage.database import Database
from waxwatch.site.file import Site

log = logging.getLogger("waxwatch.monitor")


@dataclass
class Station:
    site: Site
    database: Database
    notify_urls: list[str] = field(default_factory=list, repr=False)
    stop: threading.Event = field(default_factory=threading.Event)
    listening_since_ms: int | None = None  # while messages are both received and stored
    # What is wrong, by part. It is kept in memory, since the database may be what is wrong.
    problems: dict[str, str] = field(default_factory=lambda: {"broker": "Not yet connected."})
    outlooks: dict[str, dict[str, Any]] = field(default_factory=dict)  # by node
    deposit_histories: dict[str, dict[str, list[float]]] = field(default_factory=dict)

    @property
    def targets(self) -> dict[str, str]:
        """Each URL by its hash, which is all that is stored or shown: a URL holds a token."""
        return {hashlib.sha256(url.encode()).hexdigest()[:12]: url for url in self.notify_urls}

    def report(self, part: str, problem: str | None) -> None:
        if problem is None:
            if self.problems.pop(part, None):
                log.info("%s: working", part)
        elif self.problems.get(part) != problem:
            self.problems[part] = problem
            log.warning("%s: %s", part, problem)

    @contextmanager
    def desk(self) -> Iterator[AlarmDesk]:
        with self.database.writing() as transaction:
            yield AlarmDesk(transaction, self.site, list(self.targets), now_ms())
