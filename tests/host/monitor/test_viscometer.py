"""A viscometer's values, from the message to the trends and the export."""

import csv
import shutil

from support import ROOT
from waxwatch.monitor.outputs import export
from waxwatch.monitor.storage import trends

HOUR_MS = 3_600_000


def test_trends_at_each_scale_and_the_export(store):
    store.put(
        store.at(0, viscometer_mpa_s=900.0, viscometer_ratio=0.9),
        store.at(
            1, viscometer_mpa_s=1500.0, viscometer_ratio=1.4, flags=["viscometer_extrapolated"]
        ),
        store.at(2, flags=["viscometer_fault", "extrapolated"]),
        store.at(3, flags=["viscometer_fault"]),
        store.at(500),
    )
    with store.database.writing() as transaction:
        trends.summarise_due(transaction, 100)
    for reach_ms in (600_000, 20 * HOUR_MS, 2000 * HOUR_MS):
        span = store.start_ms - reach_ms, store.start_ms + reach_ms
        buckets = store.ask(trends.trend, "km-42", *span, 600).buckets
        measured = [bucket for bucket in buckets if bucket.viscometer_ratio_max]
        assert min(bucket.viscometer_mpa_s_min for bucket in measured) == 900
        assert max(bucket.viscometer_ratio_max for bucket in measured) == 1.4
        assert sum(bucket.viscometer_doubtful for bucket in buckets) == 1
        assert sum(bucket.doubtful for bucket in buckets) == 1
    text = "".join(export.as_csv(export.samples(store.database, "km-42", 0, 2**53)))
    header, first, _, failed, *_ = csv.reader(text.splitlines())
    assert header[-4:] == ["simulated", "time_utc", "viscometer_mpa_s", "viscometer_ratio"]
    assert (first[-2:], failed[-2:]) == (["900.0", "0.9"], ["", ""])


def test_its_alarm_has_the_ratio_as_its_value(store):
    store.put(store.at(0, ["viscometer_ratio_high"], viscometer_ratio=1.4))
    alarm = store.active()["viscometer_ratio_high"]
    assert (alarm["value"], alarm["priority"]) == (1.4, "medium")


def test_a_database_that_no_monitor_has_upgraded_can_be_exported(tmp_path, cli):
    shutil.copytree(ROOT / "tests/releases/1.0.0", tmp_path, dirs_exist_ok=True)
    (tmp_path / ".waxwatch").mkdir()
    (tmp_path / "monitor.db").rename(tmp_path / ".waxwatch/monitor.db")
    code, out, _ = cli("export", "km-42")
    rows = list(csv.DictReader(out.splitlines()))
    assert (code, len(rows), rows[0]["viscometer_ratio"]) == (0, 21, "")
