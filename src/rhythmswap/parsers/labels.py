"""A user's table of labels, from delimited text or an Excel workbook."""

import io
import warnings
import zipfile
from typing import Any

from rhythmswap.model import limits
from rhythmswap.model.errors import RhythmError
from rhythmswap.parsers.notes import Report
from rhythmswap.parsers.text.decode import decode
from rhythmswap.parsers.text.rows import Row, content, delimiters, split, split_at_spaces

_SAVE_AS = "Save it as CSV or .xlsx."


def read_rows(data: bytes, report: Report) -> list[Row]:
    """The rows that hold anything, from the first that has two cells."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise RhythmError(f"this is an old Excel workbook, or has a password. {_SAVE_AS}")
    rows = _from_workbook(data, report) if data.startswith(b"PK\x03\x04") else _from_text(decode(data, report))
    start = next((k for k, row in enumerate(rows) if len(row.cells) > 1), None)
    if start is None:
        raise RhythmError("no table found. Give a column of file names, and a headed column for each label.")
    return rows[start:]


def spelled(value: object) -> str:
    """A cell's value as it would be saved in CSV."""
    if value is None or str(value) in ("nan", "<NA>", "NaT"):
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


def _from_text(text: str) -> list[Row]:
    marks = delimiters(text)
    if not marks:
        return split_at_spaces(text)
    first = next(content(text))[0]  # below it, a # starts a name and not a comment
    rows = split(text, marks[0], comments=False)
    above = [row for row in rows if row.line < first]
    has_hash_column = bool(above) and above[-1].cells[0] == "#"
    rows = rows[len(above) - has_hash_column :]
    for row in rows:
        if any(cell.count("\n") > 1 and cell.count(marks[0]) >= 2 * (len(rows[0].cells) - 1) for cell in row.cells):
            raise RhythmError(f"line {row.line}: a quotation mark is never closed. Close it.")
    return [row for row in rows if len(row.cells) > 1 or not row.cells[0].startswith("#")]


def _from_workbook(data: bytes, report: Report) -> list[Row]:
    import openpyxl

    limits.check(_unpacked_size(data), limits.ARCHIVE_BYTES, "bytes unpacked", "save the labels alone, as CSV")
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of styles that it does not know
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
            filled = [(sheet.title, rows) for sheet in sheets if (rows := _filled(sheet))]
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise RhythmError(f"this is not an Excel workbook, or it is damaged. {_SAVE_AS}") from None
    if len(filled) > 1:
        report.warnings.append(f"only its first sheet, {filled[0][0]!r}, is read.")
    return filled[0][1] if filled else []


def _filled(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = []
    for line, values in enumerate(sheet.values, 1):
        cells = list(map(spelled, values))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells))
    return rows


def _unpacked_size(data: bytes) -> int:
    try:
        return sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except zipfile.BadZipFile:
        return 0
