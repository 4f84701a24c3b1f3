"""Rhythms, alignments and tables for the terminal. Plain text, so that it can be piped and pasted."""

import json
import math
from collections.abc import Iterable, Sequence

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.analysis.alignment import Alignment
from rhythmswap.analysis.strands import lines_of, strands
from rhythmswap.model.numbers import amount, brief
from rhythmswap.model.packed import PULSES
from rhythmswap.model.rhythm import Rhythm, boxes, summary

_MOST_BOXES = 64
_MOST_MOVES = 12
_MOST_ONSETS = 64
_ROUNDED = "Boxes show the nearest pulse; the numbers are not rounded to it."


def print_json(value: object) -> None:
    """Print one line of JSON."""
    print(json.dumps(value, ensure_ascii=False))


def table(rows: Iterable[Sequence[str]], right: Iterable[int] = ()) -> str:
    """Cells in columns, flush left except in the `right` ones."""
    listed, numeric = list(rows), set(right)
    widths = [max(map(len, column)) for column in zip(*listed, strict=True)]
    pads = [str.rjust if k in numeric else str.ljust for k in range(len(widths))]
    return "\n".join(
        "  ".join(pad(c, w) for pad, c, w in zip(pads, row, widths, strict=True)).rstrip() for row in listed
    )


def _nearest(onsets: Array) -> Array:
    return np.floor(onsets + 0.5).astype(int)


def _boxes(onsets: Array, length: float, start: int) -> str:
    """Box notation from pulse `start`. A bar sets off any pickup."""
    spelled = boxes(np.minimum(_nearest(onsets), math.ceil(length) - 1) - start, math.ceil(length) - start)
    return f"{spelled[:-start]}|{spelled[-start:]}" if start else spelled


def _start(rhythms: Iterable[Rhythm]) -> int | None:
    """The pulse from which these rhythms are drawn in boxes, or None if they are too long."""
    rhythms = list(rhythms)
    start = min(int(_nearest(rhythm.onsets[:1]).min(initial=0)) for rhythm in rhythms)
    return start if all(r.unit == PULSES and r.length <= _MOST_BOXES for r in rhythms) and start > -32 else None


def _off_grid(*rhythms: Rhythm) -> bool:
    return any(rhythm._packed.extent.finest > 1 for rhythm in rhythms)


def describe(rhythm: Rhythm) -> str:
    """What `show` prints."""
    lines, start = lines_of(rhythm), _start([rhythm])
    rows = [] if start is None else [(v or "boxes", _boxes(x, rhythm.length, start)) for v, x in lines.items()]
    for voice, onsets in lines.items():
        more = f" and {len(onsets) - _MOST_ONSETS:,} more (see --json)" * (len(onsets) > _MOST_ONSETS)
        rows.append((f"{voice} onsets".strip(), " ".join(map(brief, onsets[:_MOST_ONSETS])) + more))
    note = f"\n\n{_ROUNDED}" * (start is not None and _off_grid(rhythm))
    return f"{rhythm.name}: {summary(rhythm)}\n\n{table(rows)}{note}"


def explain(alignment: Alignment) -> str:
    """What `compare` prints: the distance, the two rhythms if they are short, and what moved where."""
    a, b, parts = alignment.first, alignment.second, strands(alignment)
    names = (a.name, b.name) if a.name != b.name and len(a.name + b.name) <= 60 else ("A", "B")
    blocks = [f"{amount(alignment.distance, alignment.unit)} ({alignment.measure})"]
    start = _start([a, b])
    if names != (a.name, b.name):
        blocks.append(table([("A", f"{a.name}: {summary(a)}"), ("B", f"{b.name}: {summary(b)}")]))
    elif start is None:
        blocks.append(table([(a.name, summary(a)), (b.name, summary(b))]))
    if alignment.rotation:
        blocks.append(f"{names[1]} is first rotated {amount(alignment.rotation, a.unit)} later.")
    if start is not None:
        rows = [
            (*[part.voice] * bool(part.voice), name, _boxes(onsets, rhythm.length, start))
            for part in parts
            for name, rhythm, onsets in zip(names, (a, b), (part.first, part.second), strict=True)
        ]
        blocks.append(table(rows) + f"\n{_ROUNDED}" * _off_grid(a, b))

    moves = [(part.voice, x, y, d) for part in parts for x, y, d in part.moves.tolist() if d]
    shown = sorted(sorted(range(len(moves)), key=lambda k: -abs(moves[k][3]))[:_MOST_MOVES])
    if moves:
        heading = (
            f"The {len(shown)} longest of {len(moves):,} moves (--json has all):"
            if len(shown) < len(moves)
            else "Moves:"
        )
        cells = [
            (v, brief(x), "->", brief(y), f"({'+' * (d > 0)}{brief(d)})") for v, x, y, d in (moves[k] for k in shown)
        ]
        blocks.append(f"{heading}\n{table(cells, right=[1])}")
    silent = [
        f"{p.voice} is silent in {names[bool(len(p.first))]}."
        for p in parts
        if p.voice and not len(p.first) * len(p.second)
    ]
    return "\n\n".join(blocks + ["\n".join(silent)] * bool(silent))
