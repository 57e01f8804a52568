"""Runs the outputs that the site file asks for. Each one's library is loaded only then."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import NamedTuple

from waxwatch.errors import InputError, WaxwatchError
from waxwatch.monitor.outputs.scada.survey import Surveyor
from waxwatch.monitor.station import Station
from waxwatch.site.file import Site

_RETRY_S = 2


class _Output(NamedTuple):
    key: str  # in the table `scada`, and among the monitor's problems
    title: str
    module: str
    library: str
    extra: str


_OUTPUTS = (
    _Output("modbus", "The Modbus server", "modbus", "pymodbus.simulator", "modbus-server"),
    _Output(
        "sparkplug",
        "The Sparkplug output",
        "sparkplug.link",
        "google.protobuf.message",
        "sparkplug",
    ),
)


def check_libraries(site: Site) -> None:
    for output in _OUTPUTS:
        if getattr(site.scada, output.key):
            try:
                import_module(output.library)
            except ImportError:
                raise InputError(
                    f"For [scada.{output.key}], install waxwatch with its extra [{output.extra}]."
                ) from None


def jobs(station: Station) -> dict[str, Callable[[], None]]:
    surveyor = Surveyor(station)
    outputs = {f"{each.key} output": partial(_run, station, surveyor, each) for each in _OUTPUTS}
    return {"SCADA survey": surveyor.run, **outputs}


def _run(station: Station, surveyor: Surveyor, output: _Output) -> None:
    while not station.stop.is_set():
        if not getattr(station.site.scada, output.key):
            station.report(output.key, None)
            station.stop.wait(0.5)
            continue
        try:
            import_module(f"{__package__}.{output.module}").serve(station, surveyor)
        except WaxwatchError as error:
            if not station.stop.is_set():
                station.report(output.key, f"{output.title} has failed. {error}")
            station.stop.wait(_RETRY_S)
