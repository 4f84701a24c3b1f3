"""Pieces compared bar by bar: which bars meet which.

Each bar goes to the nearest bar of the other piece. The distance is the mean of those moves for the first piece and
the mean for the second, averaged: Eiter and Mannila's sum of minimum distances, scaled so that length does not count.
"""

from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.model.bars import Pieces, in_bars
from rhythmswap.model.packed import Packed


class Meeting(NamedTuple):
    """Some rows and some columns of a matrix, in increasing order, and each as bars with the same voices."""

    rows: Array
    first: Pieces
    columns: Array
    second: Pieces
    weights: dict[str, float] | None = None  # of the bars' voices, in place of the comparison's own


class Plan(NamedTuple):
    """Row r and column c are compared as in `meetings[table[row_groups[r], column_groups[c]]]`.

    There is more than one meeting where what a piece's bars are depends on the other piece.
    """

    meetings: list[Meeting]
    row_groups: Array
    column_groups: Array
    table: Array


def by_bars(rows: Packed, columns: Packed) -> Plan:
    """Every piece in its own bars and voices."""
    meeting = Meeting(np.arange(len(rows)), in_bars(rows), np.arange(len(columns)), in_bars(columns))
    return Plan([meeting], np.zeros(len(rows), np.int64), np.zeros(len(columns), np.int64), np.zeros((1, 1), np.int64))
