import pytest

import waxwatch
from support.brokers import Listener
from support.sites import write_site


def test_a_replay_with_a_pressure_drop(tmp_path, embedded):
    site = write_site(tmp_path, embedded.url, pressure_span="100 m")
    trace = tmp_path / "trace.csv"
    trace.write_text("time (s),temperature (C),flow (m3/h),pressure drop (kPa)\n0,14.85,40,591.3")
    with Listener(embedded.port) as heard, waxwatch.emulate(site, "km-42", replay=trace):
        waxwatch.provision(site)
        sample = heard.wait("telemetry", lambda sample: sample["pressure_drop_ratio"])
    assert sample["pressure_drop_ratio"] == pytest.approx(1.1, rel=1e-3)
