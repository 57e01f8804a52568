"""The time left to restart, on simulated buried lines. `tools/bench` runs 100 of them."""

import pytest

from support import buried


@pytest.fixture(scope="module", params=[(0, "insulated"), (1, "bare")], ids=str)
def line(request):
    return buried.Line(*request.param)


def test_the_cautious_time_is_early_and_the_nodes_cooling_corrects_it(line):
    at_the_stop, later = (buried.forecast(line, share)[0] / line.safe_s for share in (0, 1 / 3))
    assert 0 < at_the_stop < later < 1
    assert later > 0.45


@pytest.mark.parametrize("lost", [0, 1, -1])
def test_a_lost_node_makes_it_no_later(line, lost):
    assert buried.forecast(line, 1 / 3, lost)[0] <= buried.forecast(line, 1 / 3)[0]
