"""Lab files to points and steps."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from waxwatch import units
from waxwatch.errors import InputError, suggest
from waxwatch.files import StrPath
from waxwatch.lab.experiments import recognise
from waxwatch.lab.files.headers.wide import spreads
from waxwatch.lab.files.options import Answers, TableOptions
from waxwatch.lab.files.points.labels import actions
from waxwatch.lab.files.points.points import Points, joined
from waxwatch.lab.files.points.reader import Given, PointReader
from waxwatch.lab.files.questions import Questions
from waxwatch.lab.files.readings.parts import Part, TableSummary, parts_of
from waxwatch.lab.files.readings.runs import runs_of
from waxwatch.lab.files.readings.temperatures import fill_temperatures, how_to_give
from waxwatch.lab.files.tables.search import check_chosen, collector_paused, find_tables
from waxwatch.lab.files.tables.table import Skipped
from waxwatch.lab.files.tables.viscosities import VISCOSITIES
from waxwatch.lab.files.values import ValueReader
from waxwatch.lab.files.vocabulary import columns as known
from waxwatch.measurements import Array, Source, Step


@dataclass(frozen=True, kw_only=True)
class Lab:
    """Its numbers are guesses for as long as it has `questions`."""

    points: Points
    source: Array  # of each point, an index into `sources`
    step: Array  # and into `steps`
    sources: list[Source]
    steps: list[Step]
    tables: list[TableSummary]
    skipped: list[Skipped]
    notes: list[str]
    questions: Questions
    temperature_advice: tuple[str, list[str]]  # should it have none: the words, and their options

    def subset(self, kept: Array, notes: Sequence[str] = ()) -> "Lab":
        return replace(
            self,
            points=self.points[kept],
            source=self.source[kept],
            step=self.step[kept],
            notes=[*self.notes, *notes],
        )


def read_lab(
    files: Sequence[StrPath],
    options: TableOptions,
    *,
    temperature: str | None = None,
    density: str | None = None,
    test: str | None = None,
    where: Collection[str] = (),
) -> Lab:
    """Every point of every table. One with no temperature has NaN there."""
    answers, questions = Answers(known.OF_A_LAB, options), Questions()
    density_kg_m3 = None if density is None else units.parse_density(density)
    with collector_paused():
        sources, parts, skipped = _find(files, answers)
        parts = parts if test is None else _of_test(parts, test)
        notes = []
        for part, reader in _read(parts, answers, questions, density_kg_m3, where):
            if test is not None and not _is_named(part, test):
                part.curves = [points[_with_action(points.action, test)] for points in part.curves]
            part.summary.rows, part.summary.columns = sum(map(len, part.curves)), reader.columns
            skipped += reader.skipped
            notes += reader.notes
        parts_read = [part for part in parts if part.summary.rows]
        if not parts_read:
            questions.settle()
            first = f" Line {skipped[0].line} was skipped: {skipped[0].reason}." if skipped else ""
            raise InputError(f"{', '.join(map(str, files))} holds no usable measurement.{first}")
        notes += fill_temperatures(parts_read, temperature, answers, questions)
        notes += _encoding_notes(parts_read)
        advice = _temperature_advice(min(parts_read, key=lambda part: part.is_aside))
        for part in parts:  # before the collector runs again
            part.table.rows = []
    points = joined([curve for part in parts_read for curve in part.curves])
    step, steps = recognise(
        points.temperature_k,
        points.shear_rate_1_s,
        points.viscosity_mpa_s,
        *runs_of(points, parts_read),
    )
    return Lab(
        points=points,
        source=np.repeat([p.source for p in parts_read], [p.summary.rows for p in parts_read]),
        step=step,
        sources=sources,
        steps=steps,
        tables=[part.summary for part in parts],
        skipped=sorted(skipped, key=lambda row: (row.file, row.sheet or "", row.line)),
        notes=list(dict.fromkeys(notes)),
        questions=questions,
        temperature_advice=advice,
    )


def _temperature_advice(part: Part) -> tuple[str, list[str]]:
    text, options = how_to_give(part)
    return f"{part.table.place}: the data have no temperature. {text}", options


def _find(
    files: Sequence[StrPath], answers: Answers
) -> tuple[list[Source], list[Part], list[Skipped]]:
    if not files:
        raise InputError("Name at least one file to read.")
    sources: list[Source] = []
    parts, skipped = [], []
    for path in files:
        found = find_tables(path, answers, VISCOSITIES)
        if any(source.sha256 == found.source.sha256 for source in sources):
            raise InputError(f"{path} is the same as a file before it, and would count twice.")
        parts += parts_of(found, len(sources))
        skipped += found.skipped
        sources.append(found.source)
    check_chosen([part.table for part in parts], answers)
    return sources, parts, skipped


def _of_test(parts: list[Part], test: str) -> list[Part]:
    kept = [p for p in parts if _is_named(p, test) or _with_action(actions(p.table), test).any()]
    if not kept:
        names = [
            name
            for part in parts
            for name in (part.summary.name or part.table.sheet.file, *actions(part.table).tolist())
        ]
        listed = suggest(test, filter(None, dict.fromkeys(names)))
        raise InputError(f"No test or sheet has {test!r} in its name. {listed}")
    return kept


def _is_named(part: Part, test: str) -> bool:
    return any(
        test.lower() in (n or "").lower() for n in (part.summary.name, part.table.sheet.name)
    )


def _with_action(names: Array, test: str) -> Array:
    return np.array([test.lower() in (name or "").lower() for name in names.tolist()], bool)


def _lacking_units(parts: list[Part]) -> Iterator[known.Column]:
    for table in (part.table for part in parts):
        found = dict(table.header.found)
        if wide := spreads(table.header, table.preamble):
            found[known.VISCOSITY] = [spread.heading for spread in wide]
        for column, headings in found.items():
            if column.kind and not all(column.unit(heading.unit) for heading in headings):
                viscosities = (known.VISCOSITY, known.KINEMATIC)
                yield from viscosities if column in viscosities else [column]


def _read(
    parts: list[Part],
    answers: Answers,
    questions: Questions,
    density_kg_m3: float | None,
    where: Collection[str],
) -> Iterator[tuple[Part, PointReader]]:
    """What a calibration's table leaves open is not worth a question, beside the sample's."""
    answers.lacking = set(_lacking_units([part for part in parts if not part.is_aside]))
    has_rates = any(known.SHEAR_RATE in part.table.header.found for part in parts)
    given = Given(density_kg_m3=density_kg_m3, where=where, has_rates=has_rates)
    all_aside = all(part.is_aside for part in parts)
    values: dict[int, ValueReader] = {}
    for part in parts:
        if id(part.neighbours) not in values:
            values[id(part.neighbours)] = ValueReader(part.neighbours, answers, questions)
        own = values[id(part.neighbours)]
        own.questions = Questions() if part.is_aside and not all_aside else questions
        reader = PointReader(part.table, part.preamble, own, given)
        part.curves = reader.read()
        if own.questions is not questions:
            reader.notes = []
            if own.questions:
                reason = f"left out: a {part.preamble.called} ({len(part.table.rows)} rows)"
                part.curves, reader.skipped = [], [part.table.skipped(part.table.line, reason)]
        yield part, reader


def _encoding_notes(parts: list[Part]) -> Iterator[str]:
    for part in parts:
        if page := part.table.sheet.guessed_encoding:
            names = dict.fromkeys(name for points in part.curves for name in points.oil.tolist())
            if odd := [name for name in names if name and not name.isascii()]:
                yield (
                    f"{part.table.sheet.file} was taken to be in {page}. If {odd[0]!r} is wrong, "
                    "give its code page with --encoding."
                )
