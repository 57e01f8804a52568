"""The temperature of a table that has no column of them: from a name, or from the user."""

from collections.abc import Iterator

import numpy as np

from waxwatch import units
from waxwatch.errors import InputError
from waxwatch.lab.files.options import Answers
from waxwatch.lab.files.points.unread import ask_if_unread, candidates, offer
from waxwatch.lab.files.questions import Questions
from waxwatch.lab.files.readings.parts import Part
from waxwatch.lab.files.values import COLDEST_K
from waxwatch.lab.files.vocabulary.columns import TEMPERATURE
from waxwatch.lab.files.vocabulary.conditions import temperature_in


def fill_temperatures(
    parts: list[Part], given: str | None, answers: Answers, questions: Questions
) -> list[str]:
    """Returns the notes."""
    inferred: dict[str, float] = {}
    for part in filter(_lacks, parts):
        own = dict(_from_actions(part))
        if _lacks(part) and part.telling_name:
            part.summary.temperature_k = temperature_in(part.telling_name)
            part.summary.temperature_from = part.telling_name
        trusts_a_name = given is None and (own or part.telling_name) and not part.is_aside
        if trusts_a_name and not answers.declines(TEMPERATURE):
            ask_if_unread(part.table, TEMPERATURE, questions)
        inferred |= own
    lacking = list(filter(_lacks, parts))
    if given is not None:
        _apply(given, [part for part in lacking if not part.is_aside] or lacking)
    notes = []
    for part in lacking:
        kelvin, name = part.summary.temperature_k, part.summary.temperature_from
        if kelvin is not None:
            inferred |= {name: kelvin} if name else {}
            for points in part.curves:
                points.temperature_k = np.nan_to_num(points.temperature_k, nan=kelvin)
        elif not part.is_aside:
            notes.append(
                f"{part.table.place}: {part.summary.name or 'the table'!r} has no temperature, so "
                f"a fit leaves it out. {how_to_give(part)[0]}"
            )
    listed = "; ".join(f"{units.celsius(k)} from {name!r}" for name, k in inferred.items())
    return [f"Temperatures were inferred from names: {listed}."] * bool(listed) + notes


def how_to_give(part: Part) -> tuple[str, list[str]]:
    """The advice for a table with no temperature, and the options in it."""
    if TEMPERATURE in part.table.header.found or not (found := candidates(part.table, TEMPERATURE)):
        return "Give one with --temperature, such as --temperature 20C.", ["--temperature T"]
    text, options = offer(part.table, TEMPERATURE, found)
    return f"I{text[1:]}, or give one with --temperature.", options


def _lacks(part: Part) -> bool:
    return any(np.isnan(points.temperature_k).any() for points in part.curves)


def _from_actions(part: Part) -> Iterator[tuple[str, float]]:
    for points in part.curves:
        for name in dict.fromkeys(points.action.tolist()):
            if name and (kelvin := temperature_in(name)):
                points.temperature_k = np.where(points.action == name, kelvin, points.temperature_k)
                yield name, kelvin


def _apply(given: str, lacking: list[Part]) -> None:
    kelvin = units.TEMPERATURE.parse_positive(given)
    if kelvin < COLDEST_K:
        raise InputError(f"--temperature {given} looks like Celsius written as kelvins.")
    summaries = [part.summary for part in lacking]
    unknown = [summary for summary in summaries if summary.temperature_k is None]
    if not unknown and len({summary.temperature_k for summary in summaries}) != 1:
        raise InputError(
            "Every table has a temperature already. To choose among them, use "
            "--min-temperature and --max-temperature."
        )
    for summary in unknown or summaries:
        summary.temperature_k, summary.temperature_from = kelvin, None
