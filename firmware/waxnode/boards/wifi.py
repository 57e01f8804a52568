"""The network of a board with a Wi-Fi radio."""

import socket
import time

import network

from waxnode.clock import Clock
from waxnode.net import ntp, stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from waxnode.net.secure import Tls
    from waxnode.ports import Config, Steps, Stream

NOT_FOUND = "no such network is in range"
WRONG_PASSWORD = "the password was refused"
_RADIO_OFF_MS = 1000
_LEAVING_MS = 500  # the radio reports a disconnect late, and that would undo a new join
_JOINING_MS = 30_000
_DNS_PORT = 53


def _pause(ms: int) -> "Steps[None]":
    start = time.ticks_ms()
    while time.ticks_diff(time.ticks_ms(), start) < ms:
        yield


class Wifi:
    """Each board adds how its radio is asked to join, and what the radio's status means."""

    def __init__(self, config: "Config", tls: "Tls | None") -> None:
        self._config = config
        self._tls = tls
        self.wlan: Any = network.WLAN(network.STA_IF)
        self.failed_joins = 0  # in a row
        self._fault: str | None = None
        self._joined = False  # a link left from before a soft reset may still save power
        self._dns: Any = None
        if config["uses_dns"]:
            from waxnode.net import dns

            self._dns = dns

    def connect(self, name: str, password: str) -> None:
        raise NotImplementedError

    def fault(self, status: int) -> "str | None":
        raise NotImplementedError

    def is_up(self) -> bool:
        return self._joined and bool(self.wlan.isconnected())

    def join(self) -> "Steps[None]":
        wlan, name = self.wlan, self._config["wifi"]
        try:
            wlan.active(True)
            wlan.config(pm=wlan.PM_NONE)  # in power saving, a Pico W can stop passing packets
            wlan.disconnect()  # an ESP32 that is still trying refuses a second connect
            yield from _pause(_LEAVING_MS)
            self.connect(name, self._config["wifi_password"])
        except RuntimeError as error:
            raise OSError("the radio failed: %s" % error)
        for _ in _pause(_JOINING_MS):
            if wlan.isconnected():
                self._joined, self.failed_joins, self._fault = True, 0, None
                return
            self._fault = self.fault(wlan.status()) or self._fault  # it shows between retries
            yield
        self.failed_joins += 1
        fault = self._fault or "it does not answer, or gives no address"
        if not self.failed_joins % 2:  # a Pico W takes two attempts to try both kinds of security
            self._fault = None
        raise OSError("Wi-Fi %s: %s" % (name, fault))

    def restart(self) -> "Steps[None]":
        self._joined = False
        self.wlan.active(False)
        if hasattr(self.wlan, "deinit"):  # only this powers a Pico W's radio down
            self.wlan.deinit()
        yield from _pause(_RADIO_OFF_MS)

    def signal_dbm(self) -> "int | None":
        try:
            return int(self.wlan.status("rssi"))
        except (OSError, ValueError):
            return None

    def find(self, host: str, clock: Clock) -> "Steps[str]":
        if host.replace(".", "").isdigit():
            return host
        # MicroPython shows only the first server that DHCP gave. A router is often another.
        _, _, router, first = self.wlan.ifconfig()
        servers = []
        for ip, port in [(first, _DNS_PORT)] + self._config["dns_servers"] + [(router, _DNS_PORT)]:
            if ip != "0.0.0.0" and (ip, port) not in servers:
                servers.append((ip, port))
        address: str = yield from self._dns.resolve(host, servers, clock)
        return address

    def ask_time(self, address: str, port: int) -> "Steps[int]":
        return ntp.ask_time(address, port)

    def open(self, address: str) -> "Steps[Stream]":
        config = self._config
        place = socket.getaddrinfo(address, config["port"])[0][-1]
        return stream.connect(place, config["host"], self._tls)
