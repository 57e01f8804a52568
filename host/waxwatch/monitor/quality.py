"""How far a node's newest sample can be trusted."""

from waxwatch.monitor.hearing import stale_after_ms
from waxwatch.monitor.intake.order import has_two_boards
from waxwatch.monitor.records import Node, Sample
from waxwatch.monitor.station import Station

NOT_CURRENT = ("offline", "stale", "never_seen", "conflict", "out_of_service")
QUALITIES = (*NOT_CURRENT, "fault", "unprovisioned", "extrapolated", "good")  # the worst first


def quality_of(station: Station, node: Node, newest: Sample | None, out_of_service: bool) -> str:
    if out_of_service:
        return "out_of_service"
    if node.offline:
        return "offline"
    if node.at_ms is None:
        return "never_seen"
    if newest is None or station.hearing.quiet_ms(node) > stale_after_ms(station.site, node):
        return "stale"
    if has_two_boards(node):
        return "conflict"
    return quality_by_flags(newest)


def quality_by_flags(sample: Sample) -> str:
    flags = sample.telemetry.flags
    if any(flag.endswith("_fault") for flag in flags):
        return "fault"
    if "unprovisioned" in flags:
        return "unprovisioned"
    doubtful = "saturated" in flags or any(flag.endswith("extrapolated") for flag in flags)
    return "extrapolated" if doubtful else "good"
