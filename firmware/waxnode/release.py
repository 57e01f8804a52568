"""Lets go of the code that a board needs only to start, including this module."""

import sys

_MODULES = ("waxnode.start", "waxnode.boards.wiring", "waxnode.release")

# The classes of which a running node makes no more, so that their constructors can go, with
# the methods that only constructors call.
_BUILT_ONCE = (
    "waxcore.alarms Alarm",
    "waxcore.assess Assessor",
    "waxcore.sample Sample",
    "waxnode.annunciator Annunciator",
    "waxnode.boards.microcontroller Microcontroller",
    "waxnode.boards.wifi Wifi",
    "waxnode.clock Clock",
    "waxnode.drivers.max31865 Max31865",
    "waxnode.drivers.pulse PulseMeter",
    "waxnode.flash Flash make_folder sizes",
    "waxnode.link Link",
    "waxnode.memory Memory recall",
    "waxnode.net.secure Tls",
    "waxnode.node Node",
    "waxnode.outbox Outbox",
    "waxnode.provisioning Provisioning",
    "waxnode.publisher Publisher",
    "waxnode.sensors Channel",
    "waxnode.spool Spool",
    "waxnode.state State",
    "waxnode.timekeeper Timekeeper",
)


def release() -> None:
    for entry in _BUILT_ONCE:
        module, name, *methods = entry.split()
        if module in sys.modules:
            for method in ["__init__"] + methods:
                delattr(getattr(sys.modules[module], name), method)
    for module in _MODULES:
        if sys.modules.pop(module, None):
            package, child = module.rsplit(".", 1)
            delattr(sys.modules[package], child)
