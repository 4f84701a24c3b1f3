"""Drum tabs: one line for each voice and one character for each pulse, as in `HH|x-x-x-x-|`."""

import re
from itertools import accumulate

import numpy as np

from rhythmswap.model import drums, limits
from rhythmswap.model.errors import RhythmError
from rhythmswap.parsers.notes import ACCENT, GHOST, Meter, Meters, Notes, Report, levels_of
from rhythmswap.parsers.text.rows import content

_LINE = re.compile(r"\s*(\d?[^\W\d_][\w ./()-]{0,19}?)\s*:?\s*\|(.*)")
_COUNT = re.compile(r"[ |]*1[ea&+.\s-]*2[\dea&+.\s|-]*")  # 1 e & a 2, written under the drums
_RESTS = "-._=~"
_STRESS = {"O": ACCENT, "X": ACCENT, "g": GHOST}


System = dict[str, tuple[int, list[str]]]  # lines that sound together: each one's number and bars, by its label


def read_tab(text: str, report: Report) -> Notes | None:
    """The notes of a drum tab, or None if the text is something else."""
    lines = [(n, found[1], found[2]) for n, line in content(text) if (found := _LINE.fullmatch(line))]
    lines = [(n, label, body) for n, label, body in lines if not _COUNT.fullmatch(body)]
    if not lines or 2 * sum(drums.labelled(label) is not None for _, label, _ in lines) < len(lines):
        return None
    limits.check(sum(len(body) for _, _, body in lines), limits.BOXES, "marks in a drum tab", "split the file")
    systems = _systems(lines, report)
    tracks = {label: n for n, label in enumerate(dict.fromkeys(label for _, label, _ in lines), 1)}
    hits, sizes, start = [], list[int](), 0
    for system in systems:
        (first, model), *_ = system.values()
        for label, (number, bars) in system.items():
            if list(map(len, bars)) != list(map(len, model)):
                raise RhythmError(f"line {number}: its bars differ in length from those of line {first}; pad them.")
            marks = enumerate("".join(bars), start)
            note = drums.labelled(label) or drums.UNKNOWN
            hits += [(at, note, _STRESS.get(mark, 0), tracks[label]) for at, mark in marks if mark not in _RESTS + "0"]
        sizes += map(len, model)
        start += sum(map(len, model))
    if not hits:
        raise RhythmError("this drum tab has only rests; mark each hit with x or o.")
    ticks, sounds, stresses, numbers = np.array(hits).T
    starts = accumulate(sizes, initial=0)
    meters = Meters.of({start: Meter(size, size, 16) for start, size in zip(starts, sizes, strict=False)})
    names = {number: label for label, number in tracks.items()}
    channels = np.full(len(ticks), drums.CHANNEL)
    return Notes(ticks, sounds, levels_of(stresses), channels, numbers, names, 16, meters, [sum(sizes)], in_boxes=True)


def _systems(lines: list[tuple[int, str, str]], report: Report) -> list[System]:
    """Adjacent lines sound together. A further block follows in time, unless it only adds other drums."""
    blocks: list[System] = []
    previous = -1
    for number, label, body in lines:
        if number != previous + 1 or label in blocks[-1]:
            blocks.append({})
        blocks[-1][label], previous = (number, _bars(number, body)), number
    systems, joined = blocks[:1], []
    for block in blocks[1:]:
        (number, bars), (_, above) = next(iter(block.values())), next(iter(systems[-1].values()))
        if block.keys() & systems[-1].keys() or list(map(len, bars)) != list(map(len, above)):
            systems.append(block)
        else:
            systems[-1].update(block)
            joined.append(number)
    if joined:
        report.warnings.append(
            f"line {joined[0]} is read as sounding with the drums above it, despite the gap. If it should follow "
            "them, give it a line of rests for one of those."
        )
    return systems


def _bars(number: int, body: str) -> list[str]:
    """The marks in each bar of a line, without any remark after the last barline."""
    *bars, after = re.sub(r"\s", "", body).split("|")
    remark = bars and re.search("[a-z]{3}", after, re.I) and set(after.lower()) - set("xofgdb#" + _RESTS)
    if re.fullmatch(r"\(?(x\d+|\d+x)\)?", after, re.I) or (
        remark and re.search(r"repeat|times|twice|\dx|x\d", after, re.I)
    ):
        raise RhythmError(f"line {number}: repeat marks such as {after} are not read; write the bars out.")
    return [bar for bar in (*bars, "" if remark else after) if bar]
