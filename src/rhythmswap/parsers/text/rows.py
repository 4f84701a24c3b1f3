"""Text to rows of cells, whatever the delimiter."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from rhythmswap.model.errors import RhythmError

DELIMITERS = "\t;,"
_OPENING = 30  # lines
_FILLED = re.compile(rf'[^\s"{DELIMITERS}]')
_WORD = re.compile(r'"(?:\\"|""|[^"])*"|\S+')
_QUOTED = re.compile(r'"[^"]*"')
# A spreadsheet's error, such as #N/A, stands where a value should be, and is no comment.
_COMMENT = re.compile(r"\s*(#(?!N/A\b|NAME\?|(DIV/0|VALUE|REF|NUM|NULL)!)|//)")


class Row(NamedTuple):
    """A line's number in the file, and its cells without surrounding space."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """A cell, which is empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


def content(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines that are neither blank nor comments."""
    lines = enumerate(text.split("\n"), 1)
    return ((n, line) for n, line in lines if _FILLED.search(line) and not _COMMENT.match(line))


def opening(text: str) -> str:
    """Enough of the text to tell what kind of file it is."""
    last = max((number for number, _ in islice(content(text), _OPENING)), default=0)
    return "\n".join(text.split("\n", last)[:last])


def delimiters(text: str) -> list[str]:
    """The delimiters that the text may use: those on most lines first, tabs before commas."""
    if declared := re.match(r'"?sep=(.)"?\s*\n', text, re.I):  # Excel's hint
        return [declared[1]]
    lines = [line for _, line in content(_QUOTED.sub("q", opening(text)))]
    shares = {mark: sum(mark in line for line in lines) for mark in DELIMITERS}
    return sorted(
        (mark for mark in DELIMITERS if shares[mark]), key=lambda m: -min(2 * shares[m], len(lines))
    )


def split(text: str, delimiter: str, *, comments: bool = True, trim: bool = True) -> list[Row]:
    """The rows that hold anything, and if `trim`, without their empty cells at the end."""
    # Blanked before parsing, since a quotation mark in a comment would swallow what follows.
    if comments:
        text = "\n".join("" if _COMMENT.match(line) else line for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while trim and cells and not cells[-1]:
                cells.pop()
            if any(cells) and not (line == 1 and re.fullmatch("sep=.?", cells[0], re.I)):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise RhythmError(
            f"line {line}: a cell is too long, or a quotation mark is never closed."
        ) from None
    return rows


def split_at_spaces(text: str) -> list[Row]:
    """Rows whose cells are parted by spaces, and quoted where they hold one, as R writes them."""
    return [
        Row(number, list(map(_unquoted, _WORD.findall(line)))) for number, line in content(text)
    ]


def _unquoted(word: str) -> str:
    return (
        re.sub(r'\\"|""', '"', word[1:-1]) if len(word) > 1 and word[0] == word[-1] == '"' else word
    )
