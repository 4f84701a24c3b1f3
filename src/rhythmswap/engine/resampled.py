"""Distances between pieces whose bars are drawn again at random, with replacement.

The distances between bars are computed once for many replicates. A replicate only changes how often
each bar counts, and whether it is there to be the nearest.
"""

import threading
from collections.abc import Iterator

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray, Mask, compiled_if_large, kernel
from rhythmswap.engine.by_bars import BarDistances, ByBars, DistinctBars
from rhythmswap.engine.choice import side_by_side
from rhythmswap.engine.solver import Task
from rhythmswap.measures.comparison import Comparison
from rhythmswap.model.bars import Pieces
from rhythmswap.model.packed import Packed
from rhythmswap.model.ragged import row_of_each

_ENTRIES = 2**25  # distances, or counts of bars, held at once


class Resampler:
    """Replicates of a square matrix by bars."""

    def __init__(self, packed: Packed, comparison: Comparison) -> None:
        self.count = len(packed)
        self.solver = ByBars(Task(packed, packed, comparison, threading.Event()), side_by_side)

    def fixed(self) -> Mask:
        """Whether each piece has only one distinct bar, and so is the same in every replicate."""
        kinds = np.zeros(self.count, np.int64)
        for bars in self.solver.submatrices:
            np.maximum.at(kinds, bars.submatrix.rows, np.diff(bars.first.table.bar_offsets))
        return np.asarray(kinds <= 1)

    def matrices(self, replicates: int, seed: int | None) -> Iterator[FloatArray]:
        """Each replicate in turn."""
        most_bars = max(len(bars.submatrix.second.bars) for bars in self.solver.submatrices)
        batch = max(1, _ENTRIES // max(self.count**2, most_bars))
        random = np.random.default_rng(seed)
        plan = self.solver.plan
        for done in range(0, replicates, batch):
            size = min(batch, replicates - done)
            seeds = random.integers(2**62, size=self.count)
            directed = np.zeros((self.count, self.count, size))
            for number, bars in enumerate(self.solver.submatrices):
                rows, columns = bars.submatrix.rows, bars.submatrix.columns
                own = _drawn(bars.submatrix.first, bars.first, seeds[rows], size)
                others = _drawn(bars.submatrix.second, bars.second, seeds[columns], size)
                for piece, row in enumerate(rows.tolist()):
                    due = plan.table[plan.row_groups[row], plan.column_groups[columns]] == number
                    directed[row, columns[due]] = _mean_moves(bars, piece, own, others)[due]
            for k in range(size):
                yield (directed[:, :, k] + directed[:, :, k].T) / 2


def _drawn(pieces: Pieces, kinds: DistinctBars, seeds: IntArray, size: int) -> IntArray:
    """How often each distinct bar is drawn in each replicate.

    A piece's seed gives it the same draws in any submatrix.
    """
    counts = np.zeros((len(kinds.bars), size), np.int32)
    for start, stop, seed in zip(
        pieces.offsets[:-1].tolist(), pieces.offsets[1:].tolist(), seeds.tolist(), strict=True
    ):
        bars = np.random.default_rng(seed).integers(start, stop, size=(stop - start, size))
        np.add.at(counts, (kinds.table.played_rows()[bars], np.arange(size)), 1)
    return counts


def _mean_moves(bars: BarDistances, piece: int, own: IntArray, others: IntArray) -> FloatArray:
    """The mean distance from a piece's bars to the nearest, by other piece and replicate."""
    (start, stop) = bars.first.table.bar_offsets[piece : piece + 2]
    offsets = bars.second.table.bar_offsets
    sums = np.zeros((len(offsets) - 1, own.shape[1]))
    work = len(own) * (len(others) + len(offsets) * own.shape[1])
    for first, block in bars.chunks(start, stop):
        ranked = np.lexsort((block, np.broadcast_to(row_of_each(offsets), block.shape)))
        compiled_if_large(_add_nearest, work)(block, ranked, own[first:], others, offsets, sums)
    return np.asarray(sums / own[start:stop, 0].sum())


@kernel
def _add_nearest(
    block: FloatArray,
    ranked: IntArray,
    own: IntArray,
    others: IntArray,
    offsets: IntArray,
    sums: FloatArray,
) -> None:
    """Go through each piece's bars from the nearest, until one of them has been drawn.

    That seldom takes more than two.
    """
    for k in range(len(block)):
        for piece in range(len(sums)):
            order = ranked[k, offsets[piece] : offsets[piece + 1]]
            for replicate in range(own.shape[1]):
                place = 0
                while others[order[place], replicate] == 0:
                    place += 1
                sums[piece, replicate] += own[k, replicate] * block[k, order[place]]
