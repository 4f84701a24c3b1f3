"""Telling the kinds of text file apart."""

from rhythmswap.model.numbers import is_number
from rhythmswap.model.packed import PULSES, SECONDS
from rhythmswap.parsers.notes import Hints, Notes, NotRhythmsError, Patterns, Report
from rhythmswap.parsers.text.decode import decode
from rhythmswap.parsers.text.grid import read_grid
from rhythmswap.parsers.text.hits import notes_of
from rhythmswap.parsers.text.lists import Sign, find_table, read_list
from rhythmswap.parsers.text.rows import DELIMITERS, opening, split
from rhythmswap.parsers.text.tabs import read_tab
from rhythmswap.parsers.text.times import find_sheet
from rhythmswap.parsers.text.tunes import read_abc_text


def read_text(data: bytes, hints: Hints, report: Report) -> list[Notes] | Patterns:
    """Read ABC, a drum tab, a grid, a list of rhythms, or onset times."""
    text = decode(data, report)
    if (tunes := read_abc_text(text, report)) is not None:
        return tunes
    if tab := read_tab(text, report):
        return [tab]
    if _is_matrix(text):
        raise NotRhythmsError("this is a matrix of distances, not rhythms. Open it with --matrix, or load_matrix.")
    if (grid := read_grid(text, report)) is not None:
        return grid
    table = find_table(text)
    sign = table.sign if table else Sign.NONE
    if sign < Sign.HEADED and (sheet := find_sheet(text, hints, needs_heading=sign == Sign.CLEAR)):
        return [notes_of(sheet, hints, report)]
    if table is None:
        raise NotRhythmsError(
            "no rhythms found. Give one on each line, as in 'son, x..x..x...x.x...'; or head their column "
            "'pattern'; or give onset times in seconds, one to a line."
        )
    return read_list(table, SECONDS if hints.clock else PULSES, report)


def read_times(data: bytes, hints: Hints, report: Report) -> list[Notes] | Patterns:
    """Read a file whose extension says that it holds times."""
    return read_text(data, hints._replace(of_times=True), report)


def _is_matrix(text: str) -> bool:
    """A matrix saved among its sources must not be read as more of them, even if its names are typed rhythms."""
    if not text.startswith(tuple(DELIMITERS)):  # the empty corner cell
        return False
    rows = [row.cells for row in split(opening(text), text[0])[:4]]
    if not 1 < len(rows) <= len(rows[0]):
        return False
    if not all(len(cells) == len(rows[0]) and all(map(is_number, cells[1:])) for cells in rows[1:]):
        return False
    return all(
        rows[k][0] == rows[0][k] and rows[k][k] in ("0", "0.0") and rows[k][1] == rows[1][k]
        for k in range(1, len(rows))
    )
