"""CPython as a board: what the firmware is handed in place of a chip, a radio and a socket."""

import errno
import select
import socket
import ssl
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from waxnode.clock import Clock
from waxnode.ports import Sensors, Steps, Stream
from waxwatch.mqtt.tls import tls_context
from waxwatch.site.broker import BrokerSettings

_WOULD_WAIT = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)
_PERIOD = 1 << 30  # the ticks wrap as a board's do


class Ticks:
    def ticks_ms(self) -> int:
        return time.monotonic_ns() // 1_000_000 % _PERIOD

    def ticks_diff(self, later: int, earlier: int, /) -> int:
        return (later - earlier + _PERIOD // 2) % _PERIOD - _PERIOD // 2

    def sleep_ms(self, ms: int, /) -> None:
        time.sleep(ms / 1000)


class _Stream:
    def __init__(self, connected: socket.socket, has_signal: Callable[[], bool]) -> None:
        self._has_signal = has_signal
        self._socket = connected
        self.close = connected.close

    def write(self, data: bytes, /) -> int | None:
        with suppress(*_WOULD_WAIT):
            return self._socket.send(data)
        return None

    def readinto(self, buffer: memoryview, /) -> int | None:
        if not self._has_signal():
            raise OSError("the simulated radio has no signal")
        with suppress(*_WOULD_WAIT):
            return self._socket.recv_into(buffer)
        return None


class Network:
    def __init__(self, broker: BrokerSettings, has_signal: Callable[[], bool]) -> None:
        self._has_signal = has_signal
        self._broker = broker
        self._tls = tls_context(broker) if broker.tls else None
        self._attempts = 0

    def is_up(self) -> bool:
        return self._has_signal()

    def join(self) -> Steps[None]:
        while not self.is_up():
            yield

    restart = join

    def signal_dbm(self) -> int | None:
        return None

    def find(self, host: str, clock: Clock) -> Steps[str]:
        yield
        return host

    def ask_time(self, address: str, port: int) -> Steps[int]:
        yield
        return time.time_ns() // 1_000_000

    def open(self, address: str) -> Steps[Stream]:
        found = socket.getaddrinfo(address, self._broker.port, type=socket.SOCK_STREAM)
        found.sort(key=lambda entry: entry[0] != socket.AF_INET)
        family, *_, place = found[self._attempts % len(found)]
        self._attempts += 1
        with socket.socket(family) as plain:
            plain.setblocking(False)
            plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            plain.connect_ex(place)
            yield from _until_connected(plain)
            self._attempts -= 1
            if self._tls is None:
                return _Stream(plain.dup(), self.is_up)
            secure = self._tls.wrap_socket(
                plain, server_hostname=self._broker.host, do_handshake_on_connect=False
            )
            return _Stream(secure, self.is_up)  # the first read or write shakes hands


def _until_connected(connecting: socket.socket) -> Iterator[None]:
    while not any(select.select([], [connecting], [connecting], 0)):
        yield
    if code := connecting.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
        raise OSError(code, errno.errorcode.get(code, "cannot connect"))


class Board:
    def __init__(
        self, broker: BrokerSettings, sensors: Sensors, has_signal: Callable[[], bool]
    ) -> None:
        self.ticks = Ticks()
        self.network = Network(broker, has_signal)
        self.sensors = sensors
        self._reset_cause = "power_on"

    def system_time_ms(self) -> int | None:
        return time.time_ns() // 1_000_000

    def set_time(self, unix_ms: int) -> None:
        """The operating system keeps the time."""

    def feed_watchdog(self) -> None:
        """There is none."""

    def free_heap(self) -> int | None:
        return None

    def reset_cause(self) -> str:
        return self._reset_cause

    def reset(self) -> None:
        """Returns, unlike a board's; the emulator then starts the firmware again."""
        self._reset_cause = "reset"
