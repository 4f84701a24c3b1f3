"""Onset times in seconds, one to a line, as mir_eval, Sonic Visualiser and Audacity write them."""

import re
from itertools import pairwise

import numpy as np

from rhythmswap.model.errors import RhythmError
from rhythmswap.model.numbers import is_number
from rhythmswap.model.packed import SECONDS
from rhythmswap.model.rhythm import pack_times
from rhythmswap.parsers.notes import Hints, Patterns
from rhythmswap.parsers.text.rows import Row, content, delimiters, opening, split, with_point

_HEADING = re.compile(r"(onset|time|start|second|sec\b)", re.I)
_SPOILT = re.compile(r"\w?[\d.,．]{2,}\w?\d*|\w+ \d+[.,]\d+|-?(nan|inf\w*)|n/?a|null|#.*|", re.I)
_OTHER_UNIT = re.compile(r"(?<![a-z])(ms|msec|millisec\w*|samples?|ticks?|frames?|pulses|beats)(?![a-z])", re.I)


def read_times(text: str, hints: Hints, *, needs_heading: bool) -> Patterns | None:
    """The one rhythm in a column of times, or None if the text is something else."""
    rows = [row for row in _rows(text) if row.cells[0] != "\\"]  # Audacity's frequency ranges
    start = _first_time(rows)
    if start is None or start > max(3, len(rows) // 2):
        return None
    headings = rows[start - 1].cells if start else []
    column = next((i for i, heading in enumerate(headings) if _HEADING.match(heading)), None)
    body = rows[start:]
    cells = [with_point(row.cells[column or 0]) if len(row.cells) > (column or 0) else "" for row in body]
    numbers = [cell for cell in cells if is_number(cell) and "/" not in cell]
    if 2 * len(numbers) <= len(cells) or (column is None and (needs_heading or not _are_times(numbers, body, hints))):
        return None

    for row, cell in zip(body, cells, strict=True):
        if not is_number(cell) or "/" in cell:
            raise RhythmError(f"line {row.line}: {cell!r} is not a time. Give seconds, such as 1.25, or remove it.")
    if headings and (unit := _OTHER_UNIT.search(headings[column or 0])):
        raise RhythmError(f"line {rows[start - 1].line}: the times are in {unit[0]}; convert them to seconds.")
    return Patterns(pack_times(np.array(cells, dtype=float), None, SECONDS), [""])


def _first_time(rows: list[Row]) -> int | None:
    """Where the times begin, below any title and headings. A spoilt time is no heading, and must get its message."""
    column = 0
    for start, row in enumerate(rows):
        if any(is_number(with_point(cell)) for cell in row.cells[column : column + 1]):
            while start and _is_spoilt(rows[start - 1], row, column):
                start -= 1
            return start
        column = next((i for i, cell in enumerate(row.cells) if _HEADING.match(cell)), column)
    return None


def _is_spoilt(row: Row, sound: Row, column: int) -> bool:
    if any(_HEADING.match(cell) for cell in row.cells):
        return False
    alike = len(row.cells) == len(sound.cells) and any(is_number(with_point(cell)) for cell in row.cells)
    return alike or any(_SPOILT.fullmatch(cell) for cell in row.cells[column : column + 1])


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
    return line.replace('"', "").split() if _starts_with_number(line) or line[0] == "\\" else [line]


def _starts_with_number(line: str) -> bool:
    return line.lstrip('"-+.')[:1].isdigit()


def _are_times(numbers: list[str], body: list[Row], hints: Hints) -> bool:
    """Tell times from typed rhythms and from row numbers, when no heading says which they are."""
    if hints.clock:
        return True
    alone = all(len(row.cells) == 1 for row in body)
    rising = all(float(a) <= float(b) for a, b in pairwise(numbers))
    if all(re.fullmatch(r"[01]{3,}|[1.]{2,}", number) for number in numbers):
        return False
    if any(not number.lstrip("+-").isdigit() for number in numbers):
        return alone or rising
    if alone and rising and len(numbers) > 1 and all(re.fullmatch("[1-9]{3,}", number) for number in numbers):
        raise RhythmError(
            f"line {body[0].line}: {numbers[0]} could be an onset time or the intervals {'-'.join(numbers[0])}. "
            "Add --time seconds for times, or the heading 'pattern' for intervals."
        )
    return alone and rising and len(numbers) > 1
