"""Starting and stopping the monitor's threads."""

import logging
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from filelock import FileLock, Timeout
from waitress import wasyncore
from waitress.server import create_server

from waxwatch.errors import InputError, WaxwatchError, bind_failure
from waxwatch.monitor import housekeeping
from waxwatch.monitor.intake.recorder import Recorder
from waxwatch.monitor.outlook import rounds as outlook
from waxwatch.monitor.outputs import notifier
from waxwatch.monitor.station import Station, log
from waxwatch.monitor.storage import schema
from waxwatch.monitor.storage.database import database_of
from waxwatch.monitor.web.app import create_app
from waxwatch.monitor.web.guard import is_loopback
from waxwatch.site.file import Site
from waxwatch.site.secrets import load_secrets, secrets_path

_SHORTEST_PASSWORD = 12


@dataclass(frozen=True)
class Monitor:
    station: Station
    url: str


@contextmanager
def monitor(
    site: Site, host: str = "127.0.0.1", port: int = 8080, recorder: str | None = None
) -> Iterator[Monitor]:
    secrets = load_secrets(site)
    if not secrets.users and not is_loopback(host):
        raise InputError(
            f"Listening on {host} needs a login. In {secrets_path(site)}, add [users] with a line "
            'NAME = "PASSWORD" for each operator.'
        )
    if weak := [name for name, word in secrets.users.items() if len(word) < _SHORTEST_PASSWORD]:
        raise InputError(
            f"The password of {weak[0]} needs {_SHORTEST_PASSWORD} characters or more."
        )
    database = database_of(site)
    station = Station(site, database, secrets.notify_urls)
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        if not database.postgres:
            try:
                stack.enter_context(FileLock(f"{database.location}.lock", timeout=0))
            except Timeout:
                raise WaxwatchError(f"Another monitor is using {database.location}.") from None
            except OSError as error:
                raise InputError(f"Cannot use {database.location}: {error.strerror}.") from None
        name = f"waxwatch-{schema.prepare(database)}"
        stack.callback(database.close)
        client_id = f"{name}-{recorder or socket.gethostname()}" if database.postgres else name
        jobs: dict[str, Callable[[], None]] = {
            "recorder": Recorder(station, client_id, name if database.postgres else None).run,
            "housekeeping": partial(housekeeping.run, station),
            "outlook": partial(outlook.run, station),
            "web": partial(_serve, create_app(station, secrets.users), listener, station.stop),
        }
        for number, (target, sender) in enumerate(notifier.senders(station).items(), 1):
            jobs[f"notifier {number}"] = partial(notifier.run, station, number, target, sender)
        for part, job in jobs.items():
            thread = threading.Thread(target=_keep_running, args=(station, part, job), daemon=True)
            thread.start()
            stack.callback(thread.join, 10)
        stack.callback(station.stop.set)
        yield Monitor(
            station, f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        )


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, OverflowError) as error:
        reason = bind_failure(error)
        raise WaxwatchError(
            f"The monitor cannot listen on {host}:{port}: {reason}. Choose another --port."
        ) from None


def _serve(app: Any, listener: socket.socket, stop: threading.Event) -> None:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns of any waiting request
    channels: dict[int, Any] = {}
    server = create_server(
        app,
        channels,
        sockets=[listener.dup()],
        threads=6,
        ident="waxwatch",
        max_request_body_size=10_000,
    )
    try:
        while not stop.is_set():
            wasyncore.loop(0.2, True, channels, 1)
    finally:
        server.task_dispatcher.shutdown()
        wasyncore.close_all(channels)


def _keep_running(station: Station, part: str, job: Callable[[], None]) -> None:
    """A thread that died in silence would leave a dashboard that looks well and is not."""
    while not station.stop.is_set():
        try:
            job()
        except Exception as error:
            log.exception("%s failed", part)
            station.report(f"{part} crash", f"The {part} failed, and was restarted: {error!r}")
            station.stop.wait(2)
    station.database.close()
