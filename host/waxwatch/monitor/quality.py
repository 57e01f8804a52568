"""How far a node's newest sample can be trusted."""

from waxwatch.monitor.hearing import stale_after_ms
from waxwatch.monitor.intake.dating import TOLERANCE_MS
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
    if newest is None or age_of(station, node) > stale_after_ms(station.site, node):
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


def age_of(station: Station, node: Node) -> float:
    """With its wait on the broker, unless that is too short to be told from a slow clock."""
    waited_ms = waited_on_broker_ms(node)
    return station.hearing.quiet_ms(node) + (waited_ms if waited_ms > TOLERANCE_MS else 0)


def waited_on_broker_ms(node: Node) -> int:
    if node.heard_ms is None or node.at_ms is None or node.age_ms is None:
        return 0
    return max(node.heard_ms - node.at_ms - node.age_ms, 0)
