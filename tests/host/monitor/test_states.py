"""The state diagram of ISA-18.2, with no database."""

import pytest

from waxwatch.monitor.alarms import states
from waxwatch.monitor.records import Alarm, Moment

EVENTS = {
    "raise": lambda alarm: states.changed(alarm, True, Moment(1), 1),
    "clear": lambda alarm: states.changed(alarm, False, Moment(2), 2),
    "acknowledge": states.acknowledged,
    "shelve": lambda alarm: states.shelved(alarm, 3, 9),
    "unshelve": lambda alarm: states.unshelved(alarm, 4),
}


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ("", "normal"),
        ("raise", "unacknowledged"),
        ("raise acknowledge", "acknowledged"),
        ("raise acknowledge clear", "normal"),
        ("raise clear", "returned"),
        ("raise clear acknowledge", "normal"),
        ("raise clear raise", "unacknowledged"),
        ("raise acknowledge clear raise", "unacknowledged"),
        ("shelve raise", "shelved"),
        ("raise acknowledge shelve unshelve", "unacknowledged"),
        ("raise shelve clear unshelve", "normal"),
    ],
)
def test_each_path_through_the_diagram(events, expected):
    alarm = Alarm("km-42", "viscosity_high")
    for event in events.split():
        alarm = EVENTS[event](alarm)
    assert states.state_of(alarm) == expected
