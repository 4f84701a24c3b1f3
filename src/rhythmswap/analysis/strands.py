"""Rhythms and alignments voice by voice, as figures, notebooks and the terminal all draw them."""

from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.analysis.alignment import Alignment
from rhythmswap.measures.registry import MEASURES
from rhythmswap.model.packed import in_order
from rhythmswap.model.rhythm import Rhythm


class Strand(NamedTuple):
    """One voice of an alignment, with the second rhythm rotated if it was."""

    voice: str
    first: Array
    second: Array
    moves: Array  # rows of (from, to, how far later); one round a circle goes the short way
    links: list[tuple[float, float]]  # lines to draw: two for a move across the barline, one at each end


def lines_of(rhythm: Rhythm) -> dict[str, Array]:
    """The onsets of each voice; a pooled rhythm has one, with no name."""
    return rhythm.voices or {"": rhythm.onsets}


def strands(alignment: Alignment) -> list[Strand]:
    """An alignment's voices."""
    first, second, length = lines_of(alignment.first), lines_of(alignment.second), alignment.first.length
    wraps = alignment.measure in MEASURES and MEASURES[alignment.measure].wraps
    labels = np.array(alignment.voices or [""] * len(alignment.pairs), dtype=str)

    def turned(onsets: Array) -> Array:
        return (onsets + alignment.rotation) % length if alignment.rotation else onsets

    found = []
    for voice in in_order([*first, *second]):
        x, y = alignment.pairs[labels == voice].T
        y = turned(y)
        laps = np.rint((y - x) / length) * length * wraps
        links = [*zip(x, y - laps, strict=True), *zip((x + laps)[laps != 0], y[laps != 0], strict=True)]
        moves = np.column_stack([x, y, (y - laps - x).round(9)])
        found.append(Strand(voice, first.get(voice, x[:0]), turned(second.get(voice, x[:0])), moves, links))
    return found
