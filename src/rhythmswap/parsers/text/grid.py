"""Spreadsheets with a cell for each step.

A row is a rhythm; or if the rows are named as drums, one drum of it.
"""

import re
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import IntArray
from rhythmswap.model import drums, limits
from rhythmswap.model.corpus import Skipped
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.names import folded, unique
from rhythmswap.model.numbers import is_number, with_point
from rhythmswap.model.packed import Packed
from rhythmswap.model.ragged import offsets_from
from rhythmswap.model.tables import FULL_LEVEL, HitTable
from rhythmswap.parsers.drums.labels import are_a_kit, as_drums
from rhythmswap.parsers.notes import Hints, Meter, Meters, Notes, ParsedRhythms, ReadReport
from rhythmswap.parsers.text.lists import NAME_HEADINGS
from rhythmswap.parsers.text.rows import Row, delimiters, opening, split

_FEWEST = 4  # steps
_MARKS = {
    **dict.fromkeys(["", ".", "-", "_", "–", "·", "0", "0.0", "false", "no", "na", "nan"], 0.0),
    **dict.fromkeys(["x", "o", "1", "1.0", "true", "yes", "*", "×", "•", "●", "■", "✓", "✔"], 1.0),
    "g": 0.4,
}
_STEP = re.compile(r"(?:[^\W\d]{1,8}[ _.:]*)?(\d{1,6})|(\d+)[.:](\d+)(?:[.:]\d+)?")
_SYLLABLES = ("e", "&", "a", "+", "and", "ah", "n", "trip", "let", "ta", "la", "li", "")


class Grid(NamedTuple):
    """Rows of which some columns are steps."""

    headings: list[str]
    body: list[Row]
    steps: range


def read_grid(text: str, hints: Hints, report: ReadReport) -> list[Notes] | ParsedRhythms | None:
    """The rhythms of a grid, or None if the text is something else."""
    start = opening(text)
    mark = next((mark for mark in delimiters(start) if _grid(split(start, mark, trim=False))), None)
    grid = _grid(split(text, mark, trim=False)) if mark else None
    if grid is None:
        return None
    limits.check(len(grid.steps), limits.BOXES, "steps", "split the file")
    others = [i for i in range(max(len(row.cells) for row in grid.body)) if i not in grid.steps]
    others = [i for i in others if any(row.cell(i) for row in grid.body)]
    drum = next(
        (i for i in others if are_a_kit([row.cell(i) for row in grid.body], hints.drum_map)), None
    )
    keys = [folded(heading) for heading in grid.headings]
    names = [i for i in others if i != drum and (drum is None or i < grid.steps.start)]
    named = next(
        (i for i in names if keys[i : i + 1] and keys[i] in NAME_HEADINGS),
        names[0] if names else None,
    )
    rows, levels = _levels(grid, report, strict=drum is not None)
    if drum is not None:
        return _kits(rows, levels, drum, named, hints, report)
    labels = unique(Row(0, grid.headings).cell(i) or f"column {i + 1}" for i in others)
    metadata = [
        {label: row.cell(i) for i, label in zip(others, labels, strict=True) if i != named}
        for row in rows
    ]
    titles = [(row.cell(named) if named is not None else "") or f"line {row.line}" for row in rows]
    return ParsedRhythms(
        _packed(levels), [""] if len(rows) == 1 and named is None else titles, metadata
    )


def _grid(rows: list[Row]) -> Grid | None:
    for at, row in enumerate(rows[:-1][:4]):  # there may be a title above
        steps = _counted(row.cells)
        if steps and not any(_is_count(other, steps) for other in rows[at + 1 : at + 2]):
            cells = [other.cell(i) for other in rows[at + 1 : at + 30] for i in steps]
            if _are_marks(cells, velocities=True):
                body = [other for other in rows[at + 1 :] if not _is_count(other, steps)]
                return Grid(
                    row.cells, body[:-1] if len(body) > 1 and _is_total(body[-1]) else body, steps
                )
    return _upright(rows) or _bare(rows)


def _is_total(row: Row) -> bool:
    return folded(row.cell(0)) in ("total", "totals", "sum") and all(
        map(is_number, filter(None, row.cells[1:]))
    )


def _is_count(row: Row, steps: range) -> bool:
    return row.cell(steps[0]) != row.cell(steps[1]) and _counted(row.cells) == steps


def _counted(cells: list[str]) -> range | None:
    """The columns that are headed 1, 2, 3; or step 0, step 1; or 1.1, 1.2; or 1 e & a 2."""
    found = [_STEP.fullmatch(cell.removesuffix(".0")) for cell in cells]
    first = next(
        (i for i, match in enumerate(found) if match and match[match.lastindex or 0] in ("0", "1")),
        None,
    )
    if first is None:
        return None
    stop = next(
        (
            i
            for i in range(first, len(cells))
            if not found[i] and cells[i].lower() not in _SYLLABLES
        ),
        len(cells),
    )
    numbered = [
        (i, int(match[match.lastindex or 0])) for i in range(first, stop) if (match := found[i])
    ]
    numbers = [number for _, number in numbered]
    if (
        len(numbers) < 2
        or max(numbers) < 2
        or any(b not in (a + 1, numbers[0]) for a, b in pairwise(numbers))
    ):
        return None
    beat = numbered[1][0] - first
    # Blanks after the last count: its steps, and then padding.
    if not any(cells[numbered[-1][0] + 1 : stop]):
        stop = numbered[-1][0] + beat
    return range(first, stop) if stop - first >= _FEWEST else None


def _are_marks(cells: list[str], *, velocities: bool) -> bool:
    """Whether these are hits and rests, but for the odd slip. Numbers count only among rests."""
    values = [_value(cell) if velocities else _MARKS.get(cell.lower()) for cell in cells]
    is_plain = all(cell.lower() in _MARKS for cell in cells)
    return any(values) and 10 * values.count(None) < len(values) and (is_plain or 0 in values)


def _upright(rows: list[Row]) -> Grid | None:
    """A row for each step, numbered in the first column, turned on its side."""
    if len(rows) <= _FEWEST or len(rows[0].cells) < 2 or not all(rows[0].cells[1:]):
        return None
    has_steps = folded(rows[0].cells[0]) in ("step", "steps", "pulse", "pulses")
    if not has_steps and not are_a_kit(rows[0].cells[1:]):
        return None
    columns = [Row(rows[0].line, [row.cell(i) for row in rows]) for i in range(len(rows[0].cells))]
    steps = _counted(["", *columns[0].cells[1:]])
    cells = [cell for column in columns[1:] for cell in column.cells[1:]]
    if steps == range(1, len(rows)) and _are_marks(cells, velocities=has_steps):
        return Grid(columns[0].cells, columns[1:], range(1, len(rows)))
    is_full = (
        are_a_kit(rows[0].cells)
        and all(cells)
        and _are_marks(columns[0].cells[1:] + cells, velocities=False)
    )
    return Grid([], columns, range(1, len(rows))) if is_full else None


def _bare(rows: list[Row]) -> Grid | None:
    """No headings.

    Plain rows of marks may differ in length, and so are left to be read as a list.
    """
    if not rows:
        return None
    first = max(
        next((i for i, cell in enumerate(row.cells) if _value(cell) is not None), 0) for row in rows
    )
    steps = range(first, max(len(row.cells) for row in rows))
    is_kit = first > 0 and are_a_kit([row.cell(first - 1) for row in rows])
    has_gaps = any(
        "" in row.cells[first:] and not all(_unpadded(row.cells[first:])) for row in rows
    )
    cells = [row.cell(i) for row in rows[:30] for i in steps]
    are_whole = all(cell.isdecimal() or cell.lower() in _MARKS for cell in cells)
    if (
        len(steps) >= _FEWEST
        and (is_kit or has_gaps)
        and _are_marks(cells, velocities=is_kit and are_whole)
    ):
        rises = all(_rises(row.cells[first:]) for row in rows)
        return None if rises else Grid([], rows, steps)
    return None


def _rises(cells: list[str]) -> bool:
    """Whether a row is a list of onsets, such as 0,3,6."""
    cells = _unpadded(cells)
    return (
        len(cells) > 1
        and all(map(str.isdecimal, cells))
        and all(int(a) < int(b) for a, b in pairwise(cells))
    )


def _unpadded(cells: list[str]) -> list[str]:
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def _value(cell: str) -> float | None:
    if (mark := _MARKS.get(cell.lower())) is not None:
        return mark
    number = float(with_point(cell)) if re.fullmatch(r"\d{1,3}([.,]\d+)?", cell, re.ASCII) else 128
    return number if number < 128 else None


def _levels(grid: Grid, report: ReadReport, *, strict: bool) -> tuple[list[Row], IntArray]:
    """The rows that can be read, and each step's level.

    Numbers are velocities, or else shares of the greatest.
    """
    known: dict[str, float | None] = {}
    rows, values = [], []
    for row in grid.body:
        cells = row.cells[grid.steps.start : grid.steps.stop]
        known.update((cell, _value(cell)) for cell in cells if cell not in known)
        if odd := [cell for cell in cells if known[cell] is None]:
            reason = (
                f"{odd[0]!r} is not a hit or a rest. Give x or a velocity for a hit, and leave a "
                "rest blank."
            )
            if strict:
                raise RhythmError(f"line {row.line}: {reason}")
            report.skipped.append(Skipped(f"line {row.line}", reason))
        else:
            rows.append(row)
            values.append([known[cell] for cell in cells] + [0] * (len(grid.steps) - len(cells)))
    table = np.array(values, dtype=float).reshape(len(rows), len(grid.steps))
    top = table.max(initial=1)
    return rows, np.ceil(table / (127 if top > 9 else top) * FULL_LEVEL).astype(np.int64)


def _packed(levels: IntArray) -> Packed:
    count, steps = levels.shape
    offsets = offsets_from(np.count_nonzero(levels, axis=1))
    packed = Packed(
        np.flatnonzero(levels) % steps, offsets, np.full(count, steps), np.ones(count, np.int64)
    )
    if np.isin(levels, (0, FULL_LEVEL)).all():
        return packed
    detail = packed.full_detail()
    return packed.with_detail(detail._replace(hits=detail.hits.having(level=levels[levels > 0])))


def _kits(
    rows: list[Row],
    levels: IntArray,
    drum: int,
    named: int | None,
    hints: Hints,
    report: ReadReport,
) -> list[Notes]:
    """A piece for each run of rows.

    A name may stand beside only the first of them; so may a drum that recurs.
    """
    titles: list[tuple[int, str]] = []
    seen: set[str] = set()
    for row in rows:
        number, title = titles[-1] if titles else (0, "")
        given = row.cell(named) if named is not None else ""
        if not titles or row.cell(drum) in seen or (given and given != title):
            number, title, seen = number + 1, given or title, set()
        seen.add(row.cell(drum))
        titles.append((number, title))

    steps = levels.shape[1]
    bar = 16 if steps % 16 == 0 else steps
    pieces = []
    for (number, title), group in groupby(range(len(rows)), titles.__getitem__):
        members = list(group)
        labels = [rows[i].cell(drum) for i in members]
        tracks, ticks = np.nonzero(levels[members])
        if not len(ticks):
            report.skipped.append(Skipped(title, "it has only rests; mark each hit with x."))
            continue
        found = as_drums(labels, hints.drum_map)
        notes = Notes(
            hits=HitTable.of(
                ticks,
                sound=np.array(found.sounds)[tracks],
                level=levels[members][tracks, ticks],
                part=tracks + 1,
            ),
            channels=np.full(len(ticks), drums.CHANNEL),
            track_names=dict(enumerate(labels, 1)),
            whole=16,
            meters=Meters.of({0: Meter(bar, bar, 16)}),
            ends=[steps],
            in_boxes=True,
            takes_map=True,
            reasons=found.reasons,
            title=title,
            part=f"pattern {number}" if not title and titles[-1][0] > 1 else "",
        )
        pieces.append(notes)
    return pieces
