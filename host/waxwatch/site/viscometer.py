"""What a node's settings need of its `viscometer` table. The rest of that is a sensor's."""

from waxwatch import units
from waxwatch.site.section import Section

_ALARMS = ("viscometer_ratio_high", "viscometer_ratio_low")


def read_shear_rate(node: Section, alarms: Section) -> float | None:
    """It has no default, since waxy oil reads much thinner in a vibrating instrument."""
    if "viscometer" in node:
        table = node.section("viscometer", None)
        return table.quantity("shear_rate", units.SHEAR_RATE, "0.01 1/s", "100000 1/s")
    for name in _ALARMS:
        if name in alarms:
            alarms.fail(name, "This needs a viscometer, in a table [nodes.NAME.viscometer].")
    return None
