"""Taking a node out of service, and the end of that and of a shelf. Each always has an end."""

from msgspec.structs import replace

from waxwatch.errors import InputError
from waxwatch.monitor.alarms import states
from waxwatch.monitor.alarms.desk import LONGEST_SHELF_S, MONITOR, AlarmDesk, until
from waxwatch.monitor.records import Outage
from waxwatch.monitor.storage import alarms, outages

_LONGEST_OUTAGE_S = 90 * 86400
_CLOCKS_DIFFER_MS = 60_000  # between two monitors


def take_out(desk: AlarmDesk, node: str, who: str, reason: str | None, duration_s: float) -> Outage:
    if not 1 <= duration_s <= _LONGEST_OUTAGE_S:
        raise InputError("A node can be out of service for 1 s to 90 days. Give `duration_s`.")
    if not (reason and reason.strip()):
        raise InputError("Give the reason, as `note`.")
    outage = Outage(node, desk.now_ms, desk.now_ms + round(1000 * duration_s), who, reason)
    outages.save(desk.db, outage)
    desk.write(node, "out_of_service", who, until(outage.until_ms, reason))
    return outage


def put_back(desk: AlarmDesk, node: str, who: str, note: str | None) -> None:
    if outages.find(desk.db, node) is None:
        return
    outages.remove(desk.db, node)
    desk.write(node, "back_in_service", who, note)
    for alarm in alarms.of_node(desk.db, node).values():
        alarms.save(desk.db, states.back_in_view(alarm, desk.now_ms))
        if alarm.active:
            desk.notify(alarm, "back in service and still active", desk.now_ms)


def expire(desk: AlarmDesk, set_back_ms: int = 0) -> None:
    """A clock that is set back must lengthen neither."""
    for alarm in alarms.shelved(desk.db):
        until_ms = (alarm.shelved_until_ms or 0) - set_back_ms
        at_ms = (
            until_ms - 1000 * LONGEST_SHELF_S
            if alarm.shelved_at_ms is None
            else alarm.shelved_at_ms - set_back_ms
        )
        if why := _ended(desk.now_ms, at_ms, until_ms, "the shelf expired"):
            desk.unshelve(alarm, MONITOR, why)
        elif set_back_ms:
            alarms.save(desk.db, states.shelved(alarm, at_ms, until_ms))
    for outage in outages.every(desk.db).values():
        at_ms, until_ms = outage.since_ms - set_back_ms, outage.until_ms - set_back_ms
        if why := _ended(desk.now_ms, at_ms, until_ms, "its time was up"):
            put_back(desk, outage.node, MONITOR, why)
        elif set_back_ms:
            outages.save(desk.db, replace(outage, since_ms=at_ms, until_ms=until_ms))


def _ended(now_ms: int, at_ms: int, until_ms: int, in_time: str) -> str | None:
    if until_ms <= now_ms:
        return in_time
    return "the monitor's clock was set back" if at_ms > now_ms + _CLOCKS_DIFFER_MS else None
