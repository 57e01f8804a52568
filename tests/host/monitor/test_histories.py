"""Simulated histories of restarts, wrong clocks and outages. `tools/bench` plays 10,000."""

import pytest

from support.histories import History, in_memory, two_nodes
from waxwatch.monitor.storage.database import Database


@pytest.mark.parametrize("first_seed", range(0, 60, 20))
def test_no_alarm_is_hidden_and_no_sample_lost(tmp_path, first_seed):
    site, database = two_nodes(tmp_path), in_memory()
    drawn = [History(site, seed, database).play() for seed in range(first_seed, first_seed + 20)]
    for what in (
        "raises",
        "restarts",
        "board swaps",
        "clock steps",
        "outages",
        "repeats",
        "reorderings",
    ):
        assert sum(each[what] for each in drawn) >= 10


def test_the_same_on_postgresql(tmp_path, postgres):
    database = Database(postgres.new_database())
    for seed in range(2):
        assert History(two_nodes(tmp_path), seed, database).play()["raises"]
    database.close()
