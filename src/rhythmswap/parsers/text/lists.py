"""Lists of typed rhythms, with names and further columns if they have any."""

import re
from enum import IntEnum
from typing import NamedTuple

from rhythmswap.model.corpus import Skipped
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.names import folded, unique
from rhythmswap.model.numbers import is_number
from rhythmswap.model.packed import concatenate
from rhythmswap.parsers import typed
from rhythmswap.parsers.notes import ParsedRhythms, ReadReport
from rhythmswap.parsers.text.rows import Row, content, delimiters, opening, split

_PATTERN_HEADINGS = ("pattern", "patterns", "boxes", "intervals", "rhythm", "rhythms", "onsets")
_DATE = re.compile(
    r"((19|20)\d\d([-/.])\d\d?\3\d\d?|\d\d?([-/.])\d\d?\4(19|20)\d\d|0\d-\d\d-\d\d)([ T][\d:]+)?"
)
NAME_HEADINGS = ("name", "title", "label", "id")


class Sign(IntEnum):
    """How surely a cell is a rhythm."""

    NONE = 0
    DIGITS = 1  # 33424, which could as well be a tempo or a year
    CLEAR = 2
    HEADED = 3  # under a heading that says so


class Table(NamedTuple):
    """Rows of which one column holds rhythms."""

    headings: list[str]
    body: list[Row]
    column: int
    sign: Sign


def find_table(text: str) -> Table | None:
    """Try each way of cutting the lines into cells, and keep the one with most rhythms."""
    start = opening(text)
    tables = {
        mark: table for mark in [*delimiters(start), None] if (table := _table(_rows(start, mark)))
    }

    def merit(mark: str | None) -> tuple[int, int, bool]:
        table = tables[mark]
        found = sum(_sign(row.cell(table.column)) > Sign.NONE for row in table.body)
        return table.sign, found, len(table.headings) > 1

    if not tables:
        return None
    mark = max(tables, key=merit)
    first = tables[mark].body[0].line
    return tables[mark]._replace(body=[row for row in _rows(text, mark) if row.line >= first])


def _rows(text: str, mark: str | None) -> list[Row]:
    if mark is None:
        return [Row(number, _loose(line)) for number, line in content(text)]
    return [_rejoined(row, mark) for row in split(text, mark)]


def read_list(table: Table, unit: str, report: ReadReport) -> ParsedRhythms:
    """The rhythms of a table. A row that cannot be read is skipped and reported."""
    headings, body, column, _ = table
    keys = [folded(heading) for heading in headings]
    width = max(len(headings), *(len(row.cells) for row in body))
    others = [i for i in range(width) if i != column and any(row.cell(i) for row in body)]
    named = next(
        (keys.index(key) for key in NAME_HEADINGS if key in keys), others[0] if others else None
    )
    labels = unique(Row(0, headings).cell(i) or f"column {i + 1}" for i in range(width))

    packed = typed.read_boxes([row.cell(column) for row in body])
    if packed is None:
        parts, kept = [], []
        for row in body:
            try:
                parts.append(typed.read(_pattern(row, table), unit))
                kept.append(row)
            except RhythmError as error:
                report.skipped.append(Skipped(f"line {row.line}", str(error)))
        packed = concatenate(parts, [f"line {row.line}" for row in kept])
        body = kept
    titles = [(row.cell(named) if named is not None else "") or row.cell(column) for row in body]
    metadata = [{labels[i]: row.cell(i) for i in others if i != named} for row in body]
    return ParsedRhythms(packed, [""] if len(titles) == 1 and named is None else titles, metadata)


def _pattern(row: Row, table: Table) -> str:
    cell = row.cell(table.column).removeprefix("'")  # how a spreadsheet is told to keep the zeros
    if not cell:
        raise RhythmError(
            f"no rhythm in column {table.column + 1}. Fill it in, or start the line with #."
        )
    if _DATE.fullmatch(cell):
        raise RhythmError(
            f"{cell} is a date, which a spreadsheet makes of intervals such as 3-3-2. Write them "
            "as 3+3+2, or format the column as text and type them again."
        )
    if any("\n" in other for other in row.cells[-1:]) and len(row.cells[-1].split("\n")) > 2:
        raise RhythmError(
            "a quotation mark is never closed, and takes in the lines below. Close it."
        )
    if (
        is_number(cell)
        and len(row.cells) > max(len(table.headings), table.column + 1)
        and table.headings
    ):
        raise RhythmError(
            "there are more cells than headings. Put quotation marks round a rhythm with commas."
        )
    return cell


def _sign(cell: str) -> Sign:
    cell = cell.removeprefix("'")
    if re.fullmatch("[1-9]{3,}|[01]{3}", cell):
        return Sign.DIGITS
    if re.match(r"\d+,\d+\s+\d", cell):  # numbers with decimal commas
        return Sign.NONE
    bare = typed.listed_boxes(cell) or re.sub(r"[\s|\[\]]", "", cell).replace("…", "...")
    clear = (
        re.fullmatch(
            r"[01]{4,}|[eE]\(\d+,\d+\)|\d\d?([-+]\d\d?){2,}|[\d.]+(,[\d.]+)*,[\d.]+/[\d.]+", bare
        )
        or re.fullmatch(r"0(,[\d.]+){2,}", bare)
        # Boxes, even with a slip of the finger among them, so that the slip gets its message.
        or (
            len(bare) > 1
            and "x" in bare.lower()
            and len(re.findall(r"[xX.\-_]", bare)) >= 0.75 * len(bare)
        )
    )
    return Sign.CLEAR if clear else Sign.NONE


def _table(rows: list[Row]) -> Table | None:
    for at, row in enumerate(rows[:-1]):
        keys = [folded(cell) for cell in row.cells]
        for column in (keys.index(word) for word in _PATTERN_HEADINGS if word in keys):
            below = [other.cell(column) for other in rows[at + 1 :]]
            typed_cells = [
                c
                for c in below
                if _sign(c)
                or (keys[column] != "onsets" and (typed.looks_typed(c) or _DATE.fullmatch(c)))
            ]
            if 2 * len(typed_cells) >= len(below) and (
                _sign(below[0]) or typed.looks_typed(below[0]) or _DATE.fullmatch(below[0])
            ):
                return Table(row.cells, rows[at + 1 :], column, Sign.HEADED)
        if Sign.CLEAR in map(_sign, row.cells):
            break

    width = min(max((len(row.cells) for row in rows), default=0), 64)
    signs = [[_sign(row.cell(column)) for row in rows] for column in range(width)]
    for column in sorted(range(width), key=lambda c: -signs[c].count(Sign.CLEAR)):
        start = next((i for i, sign in enumerate(signs[column]) if sign), len(rows))
        while start and re.search(r"^[\dxX][\d.,/-]*$", rows[start - 1].cell(column)):
            start -= 1  # a rhythm too short to be clear is still no heading
        found = [sign for sign in signs[column][start:] if sign]
        if (
            Sign.CLEAR in found
            and 2 * len(found) >= len(rows) - start
            and start <= max(3, len(found))
        ):
            above = rows[start - 1].cells if start else []
            fits = max(column, 1) < len(above) <= max(len(row.cells) for row in rows[start:])
            return Table(above if fits else [], rows[start:], column, Sign.CLEAR)
    for column in reversed(range(min(width, 2))):
        if all(signs[column]) and (len(rows) > 1 or width == 1):
            return Table([], rows, column, Sign.DIGITS)
    return None


def _rejoined(row: Row, mark: str) -> Row:
    """Rejoin a rhythm that the delimiter cut up: E(3,8), 0,3,6/8, or a cell to a pulse."""
    cells = row.cells
    for i in range(len(cells) - 1):
        if re.fullmatch(r"[eE]\s*\(\s*\d+", cells[i]):
            return Row(row.line, [*cells[:i], f"{cells[i]},{cells[i + 1]}", *cells[i + 2 :]])
    named = int(not is_number(cells[0]) and cells[0] not in ("x", "X", "."))
    name, rest = cells[:named], cells[named:]
    if len(rest) >= 4 and all(cell in ("0", "1", "x", "X", ".", "-") for cell in rest):
        return Row(row.line, [*name, "".join(rest)])
    if (
        mark == ","
        and len(rest) > 1
        and all(map(is_number, rest))
        and ("/" in rest[-1] or rest[0] == "0")
    ):
        return Row(row.line, [*name, ",".join(rest)])
    return row


def _loose(line: str) -> list[str]:
    """Cut a hand-typed line into its name and its pattern.

    It may be `pattern`, `name: pattern`, `name = pattern`, `name pattern` or `pattern name`.
    """
    line = re.sub(r"\s+#\s.*", "", line).strip().strip('"')
    if typed.listed_boxes(line):
        return [line]
    if labelled := re.fullmatch(r"(.+)[:=]([^:=]+)", line):
        return [labelled[1].strip(), labelled[2].strip()]
    words = line.split()
    typed_words = [typed.looks_typed(word) for word in words]
    if re.search(r"[eE]\s*\([\d\s,]+\)$", line):
        at = line.upper().rindex("E")
        return [cell for cell in (line[:at].strip(), line[at:]) if cell]
    if not any(typed_words):
        return [" ".join(words[:-1]), words[-1]] if len(words) > 1 else words
    if typed_words[0] and not typed_words[-1]:
        at = typed_words.index(False)
        return [" ".join(words[:at]), " ".join(words[at:])]
    at = len(words) - typed_words[::-1].index(False) if not all(typed_words) else 0
    at = min(at, len(words) - 1)
    # The 1 of "take 1 x..x" belongs to the name: the groups of one pattern are alike.
    while (
        at < len(words) - 1
        and re.fullmatch(r"\d+[.)]?|-", words[at])
        and not _alike(words[at], words[at + 1])
    ):
        at += 1
    return [cell for cell in (" ".join(words[:at]), " ".join(words[at:])) if cell]


def _alike(word: str, following: str) -> bool:
    if word == "-":
        return len(following) == 1
    digits = following.strip("|").isdigit() or following == "|"
    return digits and (len(word) == len(following) or (len(word) > 2 and set(word) <= set("01")))
