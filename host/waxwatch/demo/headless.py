"""One node on a line that cools, stops and recovers: from measured data to an alarm."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import waxwatch
from waxwatch.fleet.emulate.run import running
from waxwatch.fleet.emulate.trace import shutdown_trace
from waxwatch.mqtt.client import Connection

AL_FARISS = Path(waxwatch.__file__).parent / "data" / "al_fariss.csv"
DURATION_S = 36.0

_SITE = """
[broker]
url = "{url}"

[nodes.km-42]
fluid = "crude.fit.json"
pipe_diameter = "100 mm"
density = "880 kg/m3"
sample_every = "{every_s} s"

[nodes.km-42.alarms]
viscosity_high = "1000 mPa.s"
viscosity_high_high = "1800 mPa.s"
"""


def fit_crude() -> waxwatch.Fit:
    return waxwatch.fit(waxwatch.read_measurements(AL_FARISS, oil="322-6"), model="eyring")


@contextmanager
def one_node(duration_s: float, tell: Callable[[str], None]) -> Iterator[Connection]:
    """Gives a subscription to the node's telemetry. A short demo plays the whole story faster."""
    fit = fit_crude()
    tell(
        f"1. Fitted {fit.points} measured points of the Al-Fariss oil 322-6: {fit.model}, "
        f"{fit.aad_percent:.1f} % average deviation."
    )
    story_s = min(duration_s, DURATION_S)
    with TemporaryDirectory(prefix="waxwatch-demo-") as folder, waxwatch.Broker(port=0) as broker:
        tell(f"2. Started the embedded broker on {broker.url}.")
        fit.save(Path(folder, "crude.fit.json"))
        every_s = max(0.1, round(story_s / 48, 2))
        Path(folder, "site.toml").write_text(_SITE.format(url=broker.url, every_s=every_s))
        site = waxwatch.load_site(Path(folder, "site.toml"))
        trace = shutdown_trace(site.node("km-42"), fit, story_s, repeat=duration_s > story_s)
        with Connection(site, ["km-42/telemetry"]) as connection, running(site, "km-42", trace):
            (result,) = waxwatch.provision(site)
            if result.state != "confirmed":
                raise waxwatch.WaxwatchError(f"The demo's node did not confirm: {result.reason}.")
            tell(f"3. Provisioned km-42 over MQTT. It confirmed version {result.version}.")
            tell(
                "4. The firmware now runs on a SIMULATED line that cools, stops and recovers.\n"
                "   Viscosity is predicted from the fit, not measured. The alarms watch the\n"
                "   reference viscosity (at 100 1/s): high from 1000 mPa.s, high-high from 1800.\n"
            )
            while connection.receive(0):
                pass  # the samples from before it was provisioned
            yield connection
