"""What a node remembers across a restart, apart from its settings and its outbox."""

import json
import os

from waxnode.flash import Flash
from waxnode.restarts import FAILURE_FILE

FORMAT = 1  # of the whole flash: this file, the settings file and the outbox's records
_FOLDER = "state"  # littlefs can move a folder to fresh blocks, but not the root
_FILE = "state/node"
_MAX_ANCHORS = 32
_RESET_TAKES_MS = 2000


class State:
    def __init__(self, flash: Flash, powered_on: bool) -> None:
        self._flash = flash
        flash.folder(_FOLDER)
        saved = json.loads(flash.load(_FILE) or b"{}")
        if saved.get("format", FORMAT) != FORMAT:
            raise ValueError("the flash has format %s; deploy newer firmware" % saved["format"])
        # A new board counts from a random boot, so that the (boot, seq) of its samples does not
        # repeat those of the board that it replaces, which a consumer would drop as duplicates.
        self.boot: int = saved.get("boot", int.from_bytes(os.urandom(3), "little") >> 1) + 1
        self.dropped: int = saved.get("dropped", 0)
        # Each active alarm, with the Unix time, the boot and the seq of the sample that raised it.
        self.alarms: dict[str, list[int | None]] = saved.get("alarms", {})
        # [first boot, last boot, offset]: dates the samples that were taken with no clock.
        self.anchors: list[list[int]] = saved.get("anchors", [])

        # A restart that the node chose continues its timeline, so that an outage keeps its times.
        handed_on = saved.get("restart") or {}
        self.restart_cause: str | None = handed_on.get("cause")
        self.crash: str | None = handed_on.get("crash")
        failure = flash.read(FAILURE_FILE, 0, 80)  # left by boards.last_resort
        if failure:
            self.restart_cause, self.crash = "crash", "%s at start-up" % failure.decode()
            flash.remove(FAILURE_FILE)
        if flash.size("deployed"):  # a Pico W would blame its watchdog for that reset
            self.restart_cause = "deploy"
            flash.remove("deployed")
        if powered_on or failure or self.restart_cause == "deploy":
            handed_on = {}
        self.start_ms: int = handed_on.get("now_ms", 0)
        self.offset_ms: int | None = handed_on.get("offset_ms")
        self.first_boot: int = handed_on.get("first_boot", self.boot)
        try:
            self._save(None)
        except OSError:
            self.boot = self.first_boot = int.from_bytes(os.urandom(3), "little") >> 1

    def save(self) -> None:
        try:
            self._save(None)
        except OSError:
            pass  # failing flash must not stop the alarms; the outbox's drops will show it

    def save_for_restart(
        self, cause: str, crash: "str | None", now_ms: int, offset_ms: "int | None"
    ) -> None:
        self._save(
            {
                "cause": cause,
                "crash": crash,
                "now_ms": now_ms + _RESET_TAKES_MS,
                "offset_ms": offset_ms,
                "first_boot": self.first_boot,
            }
        )

    def anchor(self, offset_ms: int) -> None:
        self.anchors = self.anchors[1 - _MAX_ANCHORS :]
        self.anchors.append([self.first_boot, self.boot, offset_ms])
        self.save()

    def offset_of(self, boot: int) -> "int | None":
        for first, last, offset_ms in self.anchors:
            if first <= boot <= last:
                return offset_ms
        return None

    def _save(self, restart: "dict[str, object] | None") -> None:
        saved = {
            "format": FORMAT,
            "boot": self.boot,
            "dropped": self.dropped,
            "alarms": self.alarms,
            "anchors": self.anchors,
            "restart": restart,
        }
        self._flash.save(_FILE, json.dumps(saved).encode())
