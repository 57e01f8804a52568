"""The states of an alarm, after ISA-18.2. Each function gives the alarm after one event.

                  raise                        acknowledge
    normal  ---------------> unacknowledged ---------------> acknowledged
     ^  ^                       |     ^                           |
     |  |                 clear v     | raise                     | clear
     |  +--- acknowledge ----  returned                           |
     +------------------------------------------------------------+

Any of them can be shelved. It leaves the shelf as unacknowledged if active, and else as normal.
"""

from msgspec.structs import replace

from waxwatch.monitor.records import Alarm, Moment


def state_of(alarm: Alarm) -> str:
    if alarm.shelved_until_ms is not None:
        return "shelved"
    if alarm.active:
        return "acknowledged" if alarm.acknowledged else "unacknowledged"
    return "normal" if alarm.acknowledged else "returned"


def seen(alarm: Alarm, active: bool, at: Moment) -> Alarm:
    """The condition itself, as of the newest evidence."""
    return replace(alarm, active=active, at_ms=at.at_ms, boot=at.boot, seq=at.seq)


def changed(alarm: Alarm, active: bool, at: Moment) -> Alarm:
    alarm = replace(seen(alarm, active, at), since_ms=at.at_ms)
    return announced(alarm) if active else alarm


def announced(alarm: Alarm) -> Alarm:
    """Each raise wants acknowledging, also one that was over before it was heard of."""
    return replace(alarm, acknowledged=False)


def acknowledged(alarm: Alarm) -> Alarm:
    return replace(alarm, acknowledged=True)


def shelved(alarm: Alarm, at_ms: int, until_ms: int) -> Alarm:
    return replace(alarm, shelved_at_ms=at_ms, shelved_until_ms=until_ms)


def unshelved(alarm: Alarm) -> Alarm:
    return replace(alarm, shelved_at_ms=None, shelved_until_ms=None, acknowledged=not alarm.active)
