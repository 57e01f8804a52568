"""What the ESP32 and the Pico W have in common."""

import gc
import time

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from waxnode.boards.wiring import PulseCounter
    from waxnode.ports import Config, Network, Ticks

_FROM_1970_TO_2000_S = 946_684_800


class Microcontroller:
    def __init__(
        self, config: "Config", network: "Network", pulse_counter: "PulseCounter", watchdog_ms: int
    ) -> None:
        from waxnode.boards.wiring import wire  # here, so that it can be let go

        self.ticks: Ticks = time
        self.network = network
        self.sensors = wire(config, pulse_counter)
        self._watchdog_ms = watchdog_ms
        self._watchdog: machine.WDT | None = None

    def system_time_ms(self) -> "int | None":
        return None

    def set_time(self, unix_ms: int) -> None:
        epoch_s = _FROM_1970_TO_2000_S if time.gmtime(0)[0] == 2000 else 0  # it varies by port
        t = time.gmtime(unix_ms // 1000 - epoch_s)
        machine.RTC().datetime((t[0], t[1], t[2], t[6], t[3], t[4], t[5], 0))

    def feed_watchdog(self) -> None:
        """The first call starts it. It cannot be stopped, so reading the sensors alone does not."""
        if self._watchdog is None:
            self._watchdog = machine.WDT(timeout=self._watchdog_ms)
        self._watchdog.feed()

    def free_heap(self) -> "int | None":
        gc.collect()
        return gc.mem_free()

    def reset_cause(self) -> str:
        causes = {machine.PWRON_RESET: "power_on", machine.WDT_RESET: "watchdog"}
        return causes.get(machine.reset_cause(), "reset")

    def reset(self) -> None:
        machine.reset()
