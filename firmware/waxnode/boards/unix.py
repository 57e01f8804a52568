"""MicroPython on a desktop, for the emulator: the system's network and time, simulated sensors."""

import gc
import socket
import time

from waxnode import restarts
from waxnode.flash import Flash
from waxnode.net import stream
from waxnode.replay import Replay

TYPE_CHECKING = False
if TYPE_CHECKING:
    from waxnode.net.stream import Tls
    from waxnode.ports import Config, Steps, Stream, Ticks


class Network:
    def __init__(self, config: "Config", tls: "Tls | None") -> None:
        self._config = config
        self._tls = tls

    def is_up(self) -> bool:
        return True

    def join(self) -> "Steps[None]":
        yield

    restart = join

    def signal_dbm(self) -> "int | None":
        return None

    def ask_time(self, server: int) -> "Steps[int]":
        yield
        return time.time_ns() // 1_000_000

    def open(self) -> "Steps[Stream]":
        host = self._config["host"]
        address = socket.getaddrinfo(host, self._config["port"], socket.AF_INET)[0][-1]
        return stream.connect(address, host, self._tls)


class Unix:
    def __init__(self, config: "Config", tls: "Tls | None", flash: Flash) -> None:
        self.ticks: Ticks = time
        self.network = Network(config, tls)
        self.sensors = Replay(flash, config["repeat"])

    def system_time_ms(self) -> "int | None":
        return time.time_ns() // 1_000_000

    def set_time(self, unix_ms: int) -> None:
        """The operating system keeps the time."""

    def feed_watchdog(self) -> None:
        """There is none."""

    def free_heap(self) -> "int | None":
        gc.collect()
        return gc.mem_free()

    def reset_cause(self) -> str:
        return "power_on"

    def reset(self) -> None:
        raise SystemExit(restarts.EXIT_CODE)
