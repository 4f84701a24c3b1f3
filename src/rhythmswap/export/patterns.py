"""Patterns as a table."""

from collections.abc import Iterator
from typing import Any

from rhythmswap.analysis.patterns import boxes
from rhythmswap.analysis.patterns.found import Patterns
from rhythmswap.export.spreadsheet import write_rows
from rhythmswap.model.inside import packed_of


def records(found: Patterns) -> list[dict[str, Any]]:
    """What tables and JSON say of each pattern."""
    kinds, meters = found.corpus.metadata["kind"], found.corpus.metadata["meter"]
    return [
        {
            "pattern": pattern.rhythm.name,
            "name": pattern.name,
            "kind": kind,
            "meter": meter,
            "share": round(pattern.share, 6),
            "pieces": len(pattern.pieces),
            "example": pattern.pieces[0],
            "timing": boxes.timing(pattern.rhythm),
            "boxes": boxes.as_text(pattern.rhythm),
        }
        for pattern, kind, meter in zip(found, kinds, meters, strict=True)
    ]


def facts(row: dict[str, Any]) -> str:
    """A record's kind, meter and timing, such as "drums, 4/4, swung"."""
    return ", ".join(filter(None, [row["kind"], row["meter"], row["timing"]]))


def write(found: Patterns, delimiter: str) -> Iterator[str]:
    """The lines of a table with a row for each pattern, and a column of boxes for each voice."""
    rows = records(found)
    voices = packed_of(found.corpus).voices or ("",)
    keys = [key for key in rows[0] if key != "boxes"]
    body = (
        [*(row[key] for key in keys), *(row["boxes"].get(voice) for voice in voices)]
        for row in rows
    )
    return write_rows([[*keys, *(voice or "boxes" for voice in voices)], *body], delimiter)
