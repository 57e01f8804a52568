"""The JSON API, under /api/v1."""

import re
from typing import Annotated, Any

import msgspec
from flask import Blueprint, Response, abort, g, request

from waxwatch.errors import InputError
from waxwatch.monitor import settings
from waxwatch.monitor.alarms.catalogue import of_line
from waxwatch.monitor.alarms.desk import ITSELF
from waxwatch.monitor.alarms.states import state_of
from waxwatch.monitor.outlook import rounds as outlook
from waxwatch.monitor.outputs import export
from waxwatch.monitor.records import Moment
from waxwatch.monitor.station import Station
from waxwatch.monitor.storage import alarms as stored_alarms
from waxwatch.monitor.storage import tally, trends
from waxwatch.monitor.web import views
from waxwatch.monitor.web.curve import curve

_LATEST_MS = 2**53
_HOUR_MS = 3_600_000
# Control characters, and those that override the direction of the text around them.
_STEERING = re.compile("[\x00-\x1f\x7f-\x9f\u202d\u202e]")


class _Action(msgspec.Struct, forbid_unknown_fields=True):
    operator: Annotated[str, msgspec.Meta(max_length=64)] = ""
    note: Annotated[str, msgspec.Meta(max_length=500)] | None = None
    duration_s: float | None = None  # of a shelf
    at: Annotated[int, msgspec.Meta(ge=1_500_000_000_000)] | None = (
        None  # of a pig run, a batch or a change of dose
    )


def as_json(value: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(value), status, mimetype="application/json")


def _integer(name: str, default: int, low: int = 0, high: int = _LATEST_MS) -> int:
    text = request.args.get(name)
    if text is None:
        return default
    if not (text.isascii() and text.isdigit() and len(text) < 20 and low <= int(text) <= high):
        raise InputError(f"{name} must be a whole number from {low} to {high}.")
    return int(text)


def _action() -> tuple[_Action, str]:
    """The request's body, and who is acting."""
    try:
        action = msgspec.json.decode(request.get_data(), type=_Action)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise InputError(f"The body is not valid: {error}.") from None
    who = g.user or action.operator.strip()
    if not who or _STEERING.search(who + (action.note or "").replace("\n", "").replace("\t", "")):
        raise InputError("Give your name as `operator`, and use no control characters.")
    return action, who


def reading_routes(station: Station) -> Blueprint:
    api, database = Blueprint("reading", __name__), station.database

    def one(name: str) -> dict[str, Any]:
        with database.reading() as transaction:
            found = views.nodes(station, transaction, name) if name.isprintable() else []
        return found[0] if found else abort(404, f"There is no node {name}.")

    @api.get("/health")
    def health() -> Response:
        problems = dict(station.problems)
        return as_json(
            {"now": station.clock.wall_ms(), "user": g.user, "problems": problems},
            503 if problems else 200,
        )

    @api.get("/nodes")
    def nodes() -> Response:
        with database.reading() as transaction:
            return as_json({"nodes": views.nodes(station, transaction)})

    @api.get("/nodes/<name>")
    def node(name: str) -> Response:
        found = one(name)
        with database.reading() as transaction:
            in_force, desired = (
                settings.in_force(transaction, name),
                settings.desired(transaction, name),
            )
            found |= views.health_of(transaction, name)
        temperature_c = (found["sample"] or {}).get("temperature_c")
        return as_json(
            found
            | {"deposit_history": station.deposit_histories.get(name)}
            | {
                "settings": settings.describe(in_force),
                "desired_settings": settings.describe(desired),
                "curve": in_force and curve(station.site, name, in_force, temperature_c),
            }
        )

    @api.get("/nodes/<name>/trend")
    def trend(name: str) -> Response:
        one(name)
        end_ms = _integer("end", station.clock.wall_ms())
        start_ms = _integer("start", max(end_ms - _HOUR_MS, 0), high=end_ms)
        with database.reading() as transaction:
            found = trends.trend(
                transaction, name, start_ms, end_ms, _integer("points", 600, 1, 5000)
            )
        return as_json(views.trend(found) | {"start": start_ms, "end": end_ms})

    @api.get("/nodes/<name>/samples.csv")
    def samples(name: str) -> Response:
        one(name)
        rows = export.samples(database, name, _integer("start", 0), _integer("end", _LATEST_MS))
        return Response(
            export.as_csv(rows), mimetype="text/csv", headers={"Content-Disposition": "attachment"}
        )

    @api.get("/alarms")
    def alarms() -> Response:
        with database.reading() as transaction:
            return as_json({"alarms": views.alarms(station, transaction)})

    @api.get("/journal")
    def journal() -> Response:
        name = request.args.get("node")
        asked = (
            name
            if name in (ITSELF, *map(of_line, station.site.lines))
            else name and one(name)["name"],
            (_integer("before", _LATEST_MS), _integer("before_id", _LATEST_MS)),
            _integer("limit", 100, 1, 5000),
        )
        with database.reading() as transaction:
            return as_json({"entries": views.journal(transaction, asked[0] or None, *asked[1:])})

    @api.get("/rejected")
    def rejected() -> Response:
        with database.reading() as transaction:
            totals = tally.totals(transaction)
            latest = tally.latest_rejected(transaction, _integer("limit", 100, 1, 1000))
        counts = {
            name.removeprefix("rejected_"): total
            for name, total in totals.items()
            if name.startswith("rejected_")
        }
        keys = ("topic", "reason", "detail", "payload")
        messages = [
            {"at": each.at_ms} | {key: getattr(each, key) for key in keys} for each in latest
        ]
        return as_json({"counts": counts, "messages": messages})

    return api


def acting_routes(station: Station) -> Blueprint:
    api = Blueprint("acting", __name__)

    @api.post("/nodes/<name>/alarms/<alarm>/<any(acknowledge, shelve, unshelve):verb>")
    def act(name: str, alarm: str, verb: str) -> Response:
        action, who = _action()
        with station.desk() as desk:
            found = (
                stored_alarms.find(desk.db, name, alarm) if (name + alarm).isprintable() else None
            )
            if found is None:
                abort(404, f"{name} has never had the alarm {alarm}.")
            if verb == "shelve":
                after = desk.shelve(found, who, action.note, action.duration_s or 0)
            elif verb == "unshelve":
                after = desk.unshelve(found, who, action.note)
            else:
                after = desk.acknowledge(found, who, action.note)
        return as_json({"state": state_of(after)})

    @api.post("/nodes/<name>/pig-runs")
    def pig_run(name: str) -> Response:
        return record(name, "pig_run")

    @api.post("/nodes/<name>/batches")
    def batch(name: str) -> Response:
        return record(name, "new_batch")

    @api.post("/nodes/<name>/dose-changes")
    def dose_change(name: str) -> Response:
        return record(name, "dose_changed")

    def record(name: str, event: str) -> Response:
        action, who = _action()
        at_ms = action.at or station.clock.wall_ms()
        if name not in station.site.nodes:
            abort(404, f"The site file has no node {name}.")
        if at_ms > station.clock.wall_ms() + 60_000:
            raise InputError("That time lies in the future.")
        with station.desk() as desk:
            desk.write(name, None, event, who, action.note, Moment(at_ms))
        outlook.update(station, name)
        return as_json({"at": at_ms}, 201)

    return api
