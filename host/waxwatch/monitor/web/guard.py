"""Who may use the monitor, and from where."""

import hmac
import ipaddress
from urllib.parse import urlsplit

from flask import Flask, Response, abort, g, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

from waxwatch.monitor.station import Station

# Plotly sets styles inline. Nothing else is allowed that is not our own file.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'self'"
)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def guard(app: Flask, station: Station) -> None:
    @app.before_request
    def check() -> None:
        users = station.users
        g.user = _logged_in(users) if users else None
        # With no login, a foreign name that resolves to 127.0.0.1 would make its page ours.
        if not users and not is_loopback(_hostname(request.host)):
            abort(403, "With no login, the monitor answers only to localhost and 127.0.0.1.")
        if request.method not in ("GET", "HEAD"):
            _check_same_origin()

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = _POLICY
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers.setdefault("Cache-Control", "no-store")
        return response


def _hostname(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _logged_in(users: dict[str, str]) -> str:
    given = request.authorization
    name, password = (given.username or "", given.password or "") if given else ("", "")
    if (
        not hmac.compare_digest(users.get(name, "").encode(), password.encode())
        or name not in users
    ):
        raise Unauthorized(
            "Log in.",
            www_authenticate=WWWAuthenticate("basic", {"realm": "waxwatch", "charset": "UTF-8"}),
        )
    return name


def _check_same_origin() -> None:
    """A browser sends JSON to another origin only with a consent that we never give."""
    fetched_from, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if fetched_from is not None:
        foreign = fetched_from != "same-origin"
    else:
        foreign = origin is not None and origin.partition("://")[2] != request.host
    if foreign:
        abort(403, "A page of another site cannot act on alarms.")
    if not request.is_json:
        abort(415, "Send JSON, with Content-Type: application/json.")
