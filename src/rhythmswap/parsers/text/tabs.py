"""Drum tabs: one line for each voice and one character for each pulse, as in `HH|x-x-x-x-|`."""

import re
from itertools import accumulate

import numpy as np

from rhythmswap.loading.options import Options
from rhythmswap.model import drums, limits
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.names import folded
from rhythmswap.parsers.notes import Meters, Notes, Report
from rhythmswap.parsers.text.rows import content

_LINE = re.compile(r"\s*(\d?[^\W\d_][\w ./()-]{0,19}?)\s*:?\s*\|(.*)")
_COUNT = re.compile(r"[ |]*1[ea&+.\s-]*2[\dea&+.\s|-]*")  # 1 e & a 2, written under the drums
_RESTS = "-._=~"
_LABELS = {
    36: "b bd k kd kick bass bassdrum",
    38: "s sd sn snare",
    42: "h hh hc ch hihat hat hats",
    46: "oh ho",
    44: "hf fh hp ph",
    48: "t tt ht mt st tom toms",
    43: "f ft lt",
    49: "c cc cr crash sp china",
    51: "r rc rd ride",
    39: "cp clap",
    56: "cb cowbell",
}
_PITCHES = {label: pitch for pitch, labels in _LABELS.items() for label in labels.split()}
_UNKNOWN = 75


System = dict[str, tuple[int, list[str]]]  # lines that sound together: each one's number and bars, by its label


def read_tab(text: str, options: Options, report: Report) -> Notes | None:
    """The notes of a drum tab, or None if the text is something else."""
    lines = [(n, found[1], found[2]) for n, line in content(text) if (found := _LINE.fullmatch(line))]
    lines = [(n, label, body) for n, label, body in lines if not _COUNT.fullmatch(body)]
    if not lines or 2 * sum(_pitch(label) != _UNKNOWN for _, label, _ in lines) < len(lines):
        return None
    limits.check(sum(len(body) for _, _, body in lines), limits.BOXES, "marks in a drum tab", "split the file")
    systems = _systems(lines, report)
    tracks = {label: n for n, label in enumerate(dict.fromkeys(label for _, label, _ in lines), 1)}
    step, whole = options.pulse.as_integer_ratio()
    hits, sizes, start = [], [], 0
    for system in systems:
        (first, model), *_ = system.values()
        for label, (number, bars) in system.items():
            if list(map(len, bars)) != list(map(len, model)):
                raise RhythmError(f"line {number}: its bars differ in length from those of line {first}; pad them.")
            marks = enumerate("".join(bars), start)
            hits += [(at * step, _pitch(label), tracks[label]) for at, mark in marks if mark not in _RESTS + "0"]
        sizes += [len(bar) * step for bar in model]
        start += sum(map(len, model))
    if not hits:
        raise RhythmError("this drum tab has only rests; mark each hit with x or o.")
    ticks, pitches, numbers = np.array(hits).T
    meters = Meters.of(dict(zip(accumulate(sizes, initial=0), sizes, strict=False)))
    names = {number: label for label, number in tracks.items()}
    channels = np.full(len(ticks), drums.CHANNEL)
    return Notes(ticks, pitches, channels, numbers, names, whole, meters, [sum(sizes)])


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


def _pitch(label: str) -> int:
    return _PITCHES.get(re.sub(r"[\d.]", "", folded(label)), _UNKNOWN)
