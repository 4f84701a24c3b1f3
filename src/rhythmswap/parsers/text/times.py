"""Onset times as people save them: down a column, along a line, with labels, or in a column for each instrument."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.numbers import is_number
from rhythmswap.parsers.notes import Hints, Report
from rhythmswap.parsers.text.rows import Row, content, delimiters, opening, split, with_point

UNITS = {"s": 1, "ms": 1000}  # in a second
MISSING = ("", "na", "n/a", "nan", "-")  # what fills out the shorter columns

HEADING = re.compile(r"onset|time|start|second|sec\b|t$|m(illi)?s(ec\w*)?$", re.I)
_IN_HEADING = re.compile(r"(?<![a-z])(onsets?|times?)(?![a-z])", re.I)
_SPOILT = re.compile(r"\w?[\d.,．]{2,}\w?\d*|\w+ \d+[.,]\d+|-?(nan|inf\w*)|n/?a|null|#.*|", re.I)
_MILLISECONDS = re.compile(r"(?<![a-z])(ms|msecs?|millis\w*)(?![a-z])|(?-i:[a-z]Ms$)", re.I)
_SECONDS = re.compile(r"(?<![a-z])(s|secs?|seconds?)(?![a-z])", re.I)
_OTHER_UNIT = re.compile(r"(?<![a-z])(samples?|ticks?|frames?|pulses|beats)(?![a-z])", re.I)
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}) ?(?::|'|m|min) ?([0-5]?\d(?:[.,]\d{1,12})?)(?:s|\")?", re.A)
_WITH_UNIT = re.compile(r"(\d{1,12}(?:[.,]\d{1,12})?) ?(ms|s|sec)", re.A)
_LONGEST_PREAMBLE = 200  # rows
_SLOW = 40  # seconds between onsets, which no rhythm has


class Sheet(NamedTuple):
    """Rows of which `column` holds times."""

    headings: Row
    body: list[Row]
    column: int


def number(cell: str) -> float | None:
    """A plain number."""
    cell = with_point(cell)
    return float(cell) if is_number(cell) and "/" not in cell else None


def _spelled(cell: str) -> float | None:
    """The seconds in a time that says its unit: 1:02.5, 1m02s or 375 ms."""
    if found := _CLOCK.fullmatch(cell):
        return round(3600 * int(found[1] or 0) + 60 * int(found[2]) + float(with_point(found[3])), 9)
    found = _WITH_UNIT.fullmatch(cell)
    return round(float(with_point(found[1])) / UNITS.get(found[2], 1), 9) if found else None


def is_time(cell: str) -> bool:
    """Whether a cell could be a time."""
    return number(cell) is not None or _spelled(cell) is not None


def find_sheet(text: str, hints: Hints, *, needs_heading: bool) -> Sheet | None:
    """The times in a text, or None if it is something else."""
    if along := _along_a_line(text, hints):
        return along
    rows = [row for row in _rows(text) if row.cells[0] != "\\"]  # Audacity's frequency ranges
    start = _first_time(rows)
    if start is None or start > max(3, len(rows) // 2):
        return None
    above = rows[max(start - 2, 0) : start] or [Row(0, [])]  # a row of units may lie under the headings
    headings, body = above[0] if _are_units(above[-1]) else above[-1], rows[start:]
    column = _headed(headings)
    cells = [row.cell(column or 0) for row in body]
    filled = [cell for cell in cells if cell.lower() not in MISSING] if len(headings.cells) > 1 else cells
    times = [with_point(cell) for cell in filled if is_time(cell)]
    if 2 * len(times) <= len(filled) or (column is None and (needs_heading or not _are_times(times, body, hints))):
        return None
    return Sheet(headings, body, column or 0)


def seconds(cells: list[tuple[int, str]], heading: str, hints: Hints, report: Report) -> Array:
    """The times in some cells, each given with its line."""
    if unit := _OTHER_UNIT.search(heading) if not hints.of_beats else None:
        raise RhythmError(f"the times under {heading!r} are in {unit[0]}; convert them to seconds.")
    plain = np.array([number(cell) for _, cell in cells], dtype=float)
    named = "ms" if _MILLISECONDS.search(heading) else "s" if _SECONDS.search(heading) else None
    spelled = np.flatnonzero(np.isnan(plain))
    gaps = np.diff(np.unique(np.delete(plain, spelled)))
    if not (named or hints.times_in or len(spelled)) and len(gaps) and np.median(gaps) > _SLOW:
        report.warnings.append(
            f"its times are about {np.median(gaps):,.0f} apart, and are read as seconds. If they are milliseconds, "
            "add --times-in ms (times_in='ms')."
        )
    times = (plain / UNITS["ms"]).round(12) if (named or hints.times_in) == "ms" else plain
    for k in spelled.tolist():
        line, cell = cells[k]
        if (time := _spelled(cell)) is None:
            raise RhythmError(f"line {line}: {cell!r} is not a time. Give seconds, such as 1.25, or remove it.")
        times[k] = time
    return np.asarray(times)


def _are_units(row: Row) -> bool:
    """Whether a row says nothing but seconds, or nothing at all."""
    return all(re.fullmatch(r"[(\[]?(-|s|secs?|dB)?[)\]]?", cell) for cell in row.cells)


def _headed(headings: Row) -> int | None:
    for matches in (HEADING.match, _IN_HEADING.search):
        if columns := [i for i, heading in enumerate(headings.cells) if matches(heading)]:
            return columns[0]
    return None


def _along_a_line(text: str, hints: Hints) -> Sheet | None:
    """Increasing times on one line. Whole and simple numbers, as in 0,3,6, are pulses unless the user says."""
    lines = list(content(opening(text)))
    if not 1 <= len(lines) <= 2 or (len(lines) == 2 and not HEADING.match(lines[0][1].strip())):
        return None
    line, written = lines[-1][0], lines[-1][1].strip().strip('[]()"')
    has_decimal_commas = "." not in written and re.search(r"\d[;\s]+\d", written)
    cells = [cell for cell in re.split(r"[;\s]+" if has_decimal_commas else r"[,;\s]+", written) if cell]
    if len(cells) < 3 or not all(map(is_time, cells)) or any(re.match(r"0\d+$", cell) for cell in cells):
        return None
    values = np.array([_spelled(cell) if number(cell) is None else number(cell) for cell in cells], dtype=float)
    gaps, is_listed = np.diff(values), "," in written and not has_decimal_commas
    are_simple = bool(np.isclose(values * 12, np.rint(values * 12), atol=0.05).all())
    are_pulses = (are_simple if is_listed else (values % 1 == 0).all()) and all(map(is_number, cells))
    is_meant = hints.of_times or len(lines) == 2 or not are_pulses or np.median(gaps) > _SLOW
    if gaps.min() < 0 or len(set(cells)) < 3 or not is_meant:
        return None
    heading = Row(lines[0][0], [lines[0][1].strip()] if len(lines) == 2 else [])
    return Sheet(heading, [Row(line, [cell]) for cell in cells], 0)


def _first_time(rows: list[Row]) -> int | None:
    """Where the times begin, below any title and headings. A spoilt time is no heading, and must get its message."""
    column = 0
    for start, row in enumerate(rows[:_LONGEST_PREAMBLE]):
        if is_time(row.cell(column)):
            while start and _is_spoilt(rows[start - 1], row, column):
                start -= 1
            return start
        column = column if (headed := _headed(row)) is None else headed
    return None


def _is_spoilt(row: Row, sound: Row, column: int) -> bool:
    if _headed(row) is not None:
        return False
    alike = len(row.cells) == len(sound.cells) and any(map(is_time, row.cells))
    return alike or any(
        _SPOILT.fullmatch(cell) for cell in row.cells[column : column + 1] if cell or len(row.cells) < 3
    )


def _rows(text: str) -> list[Row]:
    sample = [line.strip() for _, line in content(opening(text))]
    numeric = [line for line in sample if _starts_with_number(line)]
    numeric = numeric or [line for line in sample if re.search(r"[\t;,][ \"]*\d", line)]  # labels come first
    if not numeric:
        return []
    marks = [mark for mark in delimiters(text) if mark in numeric[-1] or mark in numeric[0]]
    if marks == [","] and not any("." in line.split()[0] or '"' in line for line in numeric):
        # With no decimal point in sight, "1,25" is one number, unless a header has two columns.
        headed = "," in sample[0] and sample[0] not in numeric
        if not headed and all(re.fullmatch(r"-?\d+(,\d+)?", line.split()[0]) for line in numeric):
            marks = []
    if marks:
        return split(text, marks[0])
    return [Row(number, _words(line.strip())) for number, line in content(text)]


def _words(line: str) -> list[str]:
    """A time and its label part at a space, but a heading such as "time (s)" is one cell."""
    return (
        re.split(r"\s+(?!(?:ms|sec)\b)", line.replace('"', ""), maxsplit=3)
        if _starts_with_number(line) or line[0] == "\\"
        else [line]
    )


def _starts_with_number(line: str) -> bool:
    return line.lstrip('"-+.')[:1].isdigit()


def _are_times(numbers: list[str], body: list[Row], hints: Hints) -> bool:
    """Tell times from typed rhythms and from row numbers, when no heading says which they are."""
    if hints.clock or not all(map(is_number, numbers)):
        return True
    alone = all(len(row.cells) == 1 for row in body)
    rising = all(float(a) <= float(b) for a, b in pairwise(numbers))
    if all(re.fullmatch(r"[01]{3,}|[1.]{2,}", cell) for cell in numbers):
        return False
    if hints.of_times or any(not cell.lstrip("+-").isdigit() for cell in numbers):
        return alone or rising
    if alone and rising and len(numbers) > 1 and all(re.fullmatch("[1-9]{3,}", cell) for cell in numbers):
        raise RhythmError(
            f"line {body[0].line}: {numbers[0]} could be an onset time or the intervals {'-'.join(numbers[0])}. "
            "Add --times-in ms or --time seconds for times, or the heading 'pattern' for intervals."
        )
    return alone and rising and len(numbers) > 1
