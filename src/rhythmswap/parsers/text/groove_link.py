"""A GrooveScribe link, which holds its whole pattern. Nothing is fetched."""

import math
import re
from urllib.parse import unquote

import numpy as np

from rhythmswap.model import drums, limits
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.meter import time_signature
from rhythmswap.model.names import clean
from rhythmswap.model.tables import HitTable
from rhythmswap.parsers.notes import (
    ACCENT,
    GHOST,
    PLAIN,
    Meter,
    Meters,
    Notes,
    ReadReport,
    levels_of,
)

_LINK = re.compile(r"https?://[^\s?]{1,200}\?((?=\S*\b(?:Div|TimeSig)=)(?=\S*\b[HSK]=)\S+)")
_KICK = {"o": (36,), "x": (44,), "X": (36, 44)}
# For each line, the drums that each mark plays.
_DRUMS: dict[str, dict[str, tuple[int, ...]]] = {
    "H": {
        "x": (42,),
        "X": (42,),
        "+": (42,),
        "o": (46,),
        "r": (51,),
        "R": (51,),
        "b": (53,),
        "B": (53,),
    }
    | {"c": (49,), "s": (52,), "m": (56,), "n": (77,), "N": (76,)},
    "S": {**dict.fromkeys("oOgfdbB", (38,)), "x": (37,)},
    "K": _KICK,
    "B": _KICK,
    **{f"T{k}": dict.fromkeys("ox", (tom,)) for k, tom in enumerate((48, 47, 45, 43), 1)},
}
_STRESSES = {("H", "X"): ACCENT, ("S", "O"): ACCENT, ("S", "g"): GHOST}
_NAMES = {"H": "hi-hat", "S": "snare", "K": "kick", "B": "kick"}


def read_links(text: str, report: ReadReport) -> list[Notes]:
    """The pattern of each link in a text."""
    links = _LINK.findall(text) if "://" in text else []
    limits.check(len(links), 10_000, "links", "split the file")
    return [_notes(link, f"link {k}" * (len(links) > 1), report) for k, link in enumerate(links, 1)]


def _notes(query: str, part: str, report: ReadReport) -> Notes:
    # A + is a mark here, and no space.
    pairs = (field.partition("=") for field in query.rstrip(").,>\"'").split("&"))
    given = {key: unquote(value) for key, _, value in pairs}
    beats, unit = time_signature(given.get("TimeSig", "4/4"))
    if not re.fullmatch(r"[1-9]\d?", division := given.get("Div", "16")):
        raise RhythmError(
            f"its Div is {division!r}, and should be such as 16. Copy the link again."
        )
    whole = math.lcm(int(division), unit, 16)
    step, hits, steps = whole // int(division), [], 0
    bar, measures = int(division) * beats // unit, given.get("Measures", "")
    lines = [line for line in _DRUMS if line in given]
    for track, line in enumerate(lines, 1):
        marks = re.sub(r"[|:!()\[\]]", "", given[line])
        # GrooveScribe spreads out a line that has half the marks that its bars need, or fewer.
        if marks and measures.isdecimal() and (room := bar * int(measures[:3])) >= 2 * len(marks):
            marks = "".join(mark.ljust(math.ceil(room / len(marks)), "-") for mark in marks)[:room]
        steps = max(steps, len(marks))
        for place, mark in enumerate(marks):
            if mark != "-" and mark not in _DRUMS[line]:
                raise RhythmError(f"{mark!r} is no mark of its line {line}. Copy the link again.")
            stress = _STRESSES.get((line, mark), PLAIN)
            hits += [(place * step, drum, stress, track) for drum in _DRUMS[line].get(mark, ())]
    if not hits:
        raise RhythmError("this groove has only rests. Give it at least one hit.")
    if given.get("Swing", "0") != "0":
        report.warnings.append("its swing setting is not played; the notes are read as written.")
    ticks, sounds, stresses, tracks = np.array(hits).T.copy()
    tempo = int(given["Tempo"]) if re.fullmatch(r"[1-9]\d\d?", given.get("Tempo", "")) else 0
    return Notes(
        hits=HitTable.of(ticks, sound=sounds, level=levels_of(stresses), part=tracks),
        channels=np.full(len(ticks), drums.CHANNEL),
        track_names={k: _NAMES.get(line, f"tom {line[1:]}") for k, line in enumerate(lines, 1)},
        whole=whole,
        meters=Meters.of({0: Meter(whole * beats // unit, beats, unit)}),
        ends=[steps * step],
        tempos={0: round(60e6 / tempo)} if tempo else {},
        title=clean(given.get("Title", "")) if part else "",
        part="" if given.get("Title") else part,
    )
