"""Reads the instrument and the level of each hit from the other columns of a sheet of times."""

import re
from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray
from rhythmswap.model import limits
from rhythmswap.model.drum_names import labelled
from rhythmswap.model.names import clean, natural, unique
from rhythmswap.model.numbers import number
from rhythmswap.model.tables import FULL_LEVEL
from rhythmswap.parsers.drums.labels import sounds_of
from rhythmswap.parsers.notes import Hints, Notes, ReadReport, in_clock_time, replace_sounds
from rhythmswap.parsers.text.times import HEADING, MISSING, Sheet, is_time, seconds

_LEVEL = re.compile(
    r"peak|level|veloc|vel\b|amp|strength|loud|energy|intens|volume|gain|rms|(?<![a-z])db\b", re.I
)
_LABEL = re.compile(
    r"label|instr|drum|class|track|voice|part\b|player|name|stroke|sound|note|pitch", re.I
)
_NO_ONSET = re.compile(r"end|stop|offset|dur|length|index|cycle|bar\b|beat|ioi|^$|^id$|^n$", re.I)
_ABOUT_TIME = re.compile(
    r"(?<![a-z])(onsets?|times?|start|s|ms|secs?|seconds)(?![a-z])|[\W_]", re.I
)


class Line(NamedTuple):
    """Hits: a time, a label and a level for each. A level that is not given is NaN."""

    times: FloatArray
    labels: list[str]
    levels: FloatArray


def notes_of(sheet: Sheet, hints: Hints, report: ReadReport) -> Notes:
    """The hits, with a track for each label or column."""
    columns = _instrument_columns(sheet)
    if len(columns) > 1:
        names = list(unique(_instrument(sheet.headings.cell(column)) for column in columns))
        lines = [
            _in_column(sheet, *named, hints, report) for named in zip(columns, names, strict=True)
        ]
    else:
        lines = [_in_rows(sheet, hints, report)]
        names = sorted(set(lines[0].labels), key=natural)
    numbers = {name: track for track, name in enumerate(names, 1)}
    tracks = np.array([numbers[label] for line in lines for label in line.labels])
    levels = np.concatenate([_strengths(line.levels) for line in lines])
    times = np.concatenate([line.times for line in lines])
    named = {track: name for name, track in numbers.items() if name}
    are_notes = any(re.match("note|pitch|midi", heading, re.I) for heading in sheet.headings.cells)
    found = sounds_of(names, hints.drum_map, numbered=are_notes)
    return replace_sounds(in_clock_time(times, named, level=levels, part=tracks), found)


def _instrument(heading: str) -> str:
    return " ".join(_ABOUT_TIME.sub(" ", heading).split())


def _cells(sheet: Sheet, column: int) -> list[str]:
    return [row.cell(column) for row in sheet.body]


def _instrument_columns(sheet: Sheet) -> list[int]:
    """The columns that are headed with a name and hold increasing times."""
    columns = []
    for column, heading in enumerate(sheet.headings.cells):
        name = _instrument(heading)
        cells = [cell for cell in _cells(sheet, column) if cell.lower() not in MISSING]
        if (
            _LEVEL.search(name)
            or _NO_ONSET.match(name)
            or 2 * sum(map(is_time, cells)) <= len(cells)
        ):
            continue
        values = np.array([value for value in map(number, cells) if value is not None])
        is_count = len(values) > 1 and (np.diff(values) == 1).all() and values[0] in (0, 1)
        if not is_count and 20 * (np.diff(values) <= 0).sum() <= len(values):
            columns.append(column)
    first = sheet.headings.cell(sheet.column)
    return [] if HEADING.match(first) and not _instrument(first) else columns


def _in_column(sheet: Sheet, column: int, name: str, hints: Hints, report: ReadReport) -> Line:
    """One instrument. Its levels are in a column that is named after it, or else in the next."""
    rows = [row for row in sheet.body if row.cell(column).lower() not in MISSING]
    times = seconds(
        [(row.line, row.cell(column)) for row in rows], sheet.headings.cell(column), hints, report
    )
    loud = {
        i: _instrument(_LEVEL.split(text)[0])
        for i, text in enumerate(sheet.headings.cells)
        if _LEVEL.search(text)
    }
    level = next((i for i in loud if loud[i] == name), column + 1 if column + 1 in loud else None)
    levels = [None if level is None else number(row.cell(level)) for row in rows]
    return Line(times, [name] * len(rows), np.array(levels, dtype=float))


def _in_rows(sheet: Sheet, hints: Hints, report: ReadReport) -> Line:
    """A hit on each row."""
    cells = [(row.line, row.cell(sheet.column)) for row in sheet.body]
    times = seconds(cells, sheet.headings.cell(sheet.column), hints, report)
    labels = [""] * len(times)
    levels = np.full(len(times), np.nan)
    width = min(max(len(row.cells) for row in sheet.body), 64)
    others = sorted(
        set(range(width)) - {sheet.column}, key=lambda i: not _LABEL.match(sheet.headings.cell(i))
    )
    for column in others:
        heading = sheet.headings.cell(column)
        texts = _cells(sheet, column)
        values = np.array(list(map(number, texts)), dtype=float)
        kinds = len(set(texts))
        is_numeric = 2 * np.isfinite(values).sum() > len(values)
        if is_numeric and (_LEVEL.search(heading) if heading else _are_levels(values)):
            levels = values if np.isnan(levels).all() else levels
        elif (
            not any(labels)
            and kinds <= limits.VOICES
            and (_LABEL.match(heading) or _are_labels(texts, heading))
        ):
            labels = [clean(text) for text in texts]
    return Line(times, labels, levels)


def _are_levels(values: FloatArray) -> bool:
    """With no heading: shares of 1, or velocities, that go up and down."""
    are_shares = ((values >= 0) & (values <= 1)).all() and (values % 1 != 0).any()
    are_velocities = ((values >= 0) & (values < 128) & (values % 1 == 0)).all() and len(
        set(values)
    ) > 12
    return bool((are_shares or are_velocities) and (np.diff(values) < 0).any())


def _are_labels(texts: list[str], heading: str) -> bool:
    """Words, or with no heading a few whole numbers that recur."""
    if not any(map(is_time, texts)):
        return not heading or 2 * len(set(texts)) <= len(texts) or all(map(labelled, texts))
    return (
        not heading
        and all(map(str.isdecimal, texts))
        and 2 * len(set(texts)) <= min(len(texts), 24)
    )


def _strengths(levels: FloatArray) -> IntArray:
    """Levels as shares of the loudest. Those below 0 are decibels."""
    if np.isnan(levels).all():
        return np.full(len(levels), FULL_LEVEL)
    levels = (
        10 ** (levels / 20) if np.nanmax(levels) <= 0 and np.nanmin(levels) < 0 else abs(levels)
    )
    shares = np.nan_to_num(levels / (np.nanmax(levels) or 1), nan=1)
    return np.asarray(np.maximum(np.rint(shares * FULL_LEVEL), 1).astype(np.int64))
