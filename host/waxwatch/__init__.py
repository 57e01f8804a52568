"""Viscosity and wax alarms for crude pipelines.

The names in `__all__` are the public API. Every submodule is private, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from waxcore import VERSION

if TYPE_CHECKING:
    from waxwatch.errors import InputError, WaxwatchError
    from waxwatch.fleet.emulate.run import emulate
    from waxwatch.fleet.provision import Provisioned, provision
    from waxwatch.fleet.status import NodeStatus, status
    from waxwatch.fluids.fluid import Fluid, Prediction
    from waxwatch.fluids.models import list_models
    from waxwatch.fluids.published import list_fluids
    from waxwatch.lab.files import read_measurements
    from waxwatch.lab.fit import fit
    from waxwatch.lab.result import Fit, load_fluid
    from waxwatch.line.result import LineStudy
    from waxwatch.measurements import Measurements
    from waxwatch.mqtt.broker import Broker
    from waxwatch.site.file import Site, load_site
    from waxwatch.site.init import init_site
    from waxwatch.site.line_study import study_line

__version__ = VERSION

# Imported on first use, so that the command line starts without numpy and scipy.
_HOMES = {
    "Broker": "mqtt.broker",
    "Fit": "lab.result",
    "Fluid": "fluids.fluid",
    "InputError": "errors",
    "LineStudy": "line.result",
    "Measurements": "measurements",
    "NodeStatus": "fleet.status",
    "Prediction": "fluids.fluid",
    "Provisioned": "fleet.provision",
    "Site": "site.file",
    "WaxwatchError": "errors",
    "emulate": "fleet.emulate.run",
    "fit": "lab.fit",
    "init_site": "site.init",
    "list_fluids": "fluids.published",
    "list_models": "fluids.models",
    "load_fluid": "lab.result",
    "load_site": "site.file",
    "provision": "fleet.provision",
    "read_measurements": "lab.files",
    "status": "fleet.status",
    "study_line": "site.line_study",
}
__all__ = [
    "Broker",
    "Fit",
    "Fluid",
    "InputError",
    "LineStudy",
    "Measurements",
    "NodeStatus",
    "Prediction",
    "Provisioned",
    "Site",
    "WaxwatchError",
    "emulate",
    "fit",
    "init_site",
    "list_fluids",
    "list_models",
    "load_fluid",
    "load_site",
    "provision",
    "read_measurements",
    "status",
    "study_line",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'waxwatch' has no attribute {name!r}")
        return getattr(import_module(f"waxwatch.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
