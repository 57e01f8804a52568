"""The routes by which an operator acts. Each action goes into the journal under their name."""

import re
from typing import Annotated

import msgspec
from flask import Blueprint, Response, abort, g, request

from waxwatch.errors import InputError
from waxwatch.monitor.alarms import suppression
from waxwatch.monitor.alarms.states import state_of
from waxwatch.monitor.outlook import rounds as outlook
from waxwatch.monitor.station import Station
from waxwatch.monitor.storage import alarms, nodes, outages
from waxwatch.monitor.web import views
from waxwatch.monitor.web.asking import as_json

# Control characters, and those that override the direction of the text around them.
_STEERING = re.compile("[\x00-\x1f\x7f-\x9f\u202d\u202e]")


class _Seen(msgspec.Struct):
    """An alarm as the operator saw it."""

    node: str
    name: str
    since: int


class _Action(msgspec.Struct, forbid_unknown_fields=True):
    operator: Annotated[str, msgspec.Meta(max_length=64)] = ""
    note: Annotated[str, msgspec.Meta(max_length=500)] | None = None
    duration_s: float | None = None  # of a shelf, or out of service
    at: Annotated[int, msgspec.Meta(ge=1_500_000_000_000)] | None = None  # of what is recorded
    alarms: Annotated[list[_Seen], msgspec.Meta(max_length=500)] = []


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


def alarm_routes(station: Station) -> Blueprint:
    api = Blueprint("acting on alarms", __name__)

    @api.post("/nodes/<name>/alarms/<alarm>/<any(acknowledge, shelve, unshelve):verb>")
    def act(name: str, alarm: str, verb: str) -> Response:
        action, who = _action()
        with station.desk() as desk:
            found = alarms.find(desk.db, name, alarm) if (name + alarm).isprintable() else None
            if found is None:
                abort(404, f"{name} has never had the alarm {alarm}.")
            if verb == "shelve":
                after = desk.shelve(found, who, action.note, action.duration_s or 0)
            elif verb == "unshelve":
                after = desk.unshelve(found, who, action.note)
            else:
                after = desk.acknowledge(found, who, action.note)
            is_out = outages.find(desk.db, name) is not None
        return as_json({"state": state_of(after, out_of_service=is_out)})

    @api.post("/alarms/acknowledge")
    def acknowledge_seen() -> Response:
        """One that has raised anew since it was seen is left unacknowledged."""
        action, who = _action()
        changed = []
        with station.desk() as desk:
            for seen in action.alarms:
                found = (
                    alarms.find(desk.db, seen.node, seen.name)
                    if (seen.node + seen.name).isprintable()
                    else None
                )
                if found is None or (found.active and found.since_ms != seen.since):
                    changed.append(seen)
                else:
                    desk.acknowledge(found, who, action.note)
        return as_json({"acknowledged": len(action.alarms) - len(changed), "changed": changed})

    return api


def node_routes(station: Station) -> Blueprint:
    api = Blueprint("acting on nodes", __name__)

    @api.post("/nodes/<name>/out-of-service")
    def take_out(name: str) -> Response:
        action, who = _action()
        with station.desk() as desk:
            if name not in station.site.nodes and not (
                name.isprintable() and nodes.find(desk.db, name)
            ):
                abort(404, f"There is no node {name}.")
            outage = suppression.take_out(desk, name, who, action.note, action.duration_s or 0)
        return as_json(views.outage(outage))

    @api.post("/nodes/<name>/back-in-service")
    def put_back(name: str) -> Response:
        action, who = _action()
        with station.desk() as desk:
            if name not in outages.every(desk.db):
                abort(404, f"{name} is not out of service.")
            suppression.put_back(desk, name, who, action.note)
        return as_json({"node": name})

    @api.post("/nodes/<name>/pig-runs", defaults={"event": "pig_run"})
    @api.post("/nodes/<name>/batches", defaults={"event": "new_batch"})
    @api.post("/nodes/<name>/dose-changes", defaults={"event": "dose_changed"})
    def record(name: str, event: str) -> Response:
        (action, who), now_ms = _action(), station.clock.wall_ms()
        if name not in station.site.nodes:
            abort(404, f"The site file has no node {name}.")
        if (action.at or now_ms) > now_ms + 60_000:
            raise InputError("That time lies in the future.")
        with station.desk() as desk:
            desk.write(name, event, who, action.note, action.at or now_ms)
        outlook.update(station, name)
        return as_json({"at": action.at or now_ms}, 201)

    return api
