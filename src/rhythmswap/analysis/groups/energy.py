"""The energy distance of Székely and Rizzo between groups of pieces that come in blocks.

Its square is `2 * mean(A, B) - mean(A, A) - mean(B, B)`, with each mean over pairs of pieces in
different blocks. A cell is the pieces that one group has in one block. Blocks are resampled and
shuffled whole, so the sums of the distances between cells are all that is needed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from rhythmswap._kernel import Array, FloatArray, IntArray
from rhythmswap.model.ragged import joined_ranges, row_of_each
from rhythmswap.system.running import require_memory

RESAMPLES, SHUFFLES = 1000, 999
_ENTRIES = 2**22  # of a temporary array


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of some groups. Group g has those from `offsets[g]` up to `offsets[g + 1]`."""

    sums: FloatArray  # (cells, cells) of distances; 0 between cells of one block
    sizes: IntArray  # (cells,) pieces
    blocks: IntArray  # (cells,) in increasing order within a group
    offsets: IntArray  # (groups + 1,)

    @classmethod
    def of(cls, values: Array, rows: IntArray, groups: IntArray, blocks: IntArray) -> Self:
        """From some rows of a square matrix, each with the numbers of its group and its block.

        The matrix is read a part at a time, so it may be mapped from the disk.
        """
        from scipy.sparse import csc_array

        keys, cell_of_each, sizes = np.unique(
            np.column_stack([groups, blocks]), axis=0, return_inverse=True, return_counts=True
        )
        require_memory(
            8 * len(keys) ** 2,
            f"comparing the groups of {len(rows):,} pieces",
            "Choose fewer pieces.",
        )
        members = csc_array((np.ones(len(rows)), (cell_of_each, rows)), (len(keys), len(values)))
        sums, step = np.zeros((len(keys), len(keys))), _ENTRIES // len(values) + 1
        for start in range(0, len(rows), step):
            cells = cell_of_each[start : start + step]
            to_cells = (members @ np.asarray(values[rows[start : start + step]], float).T).T
            to_cells[keys[cells, 1, None] == keys[:, 1]] = 0
            for cell, row in zip(cells.tolist(), to_cells, strict=True):
                sums[cell] += row
        return cls(sums, sizes, keys[:, 1], keys[:, 0].searchsorted(np.arange(groups.max() + 2)))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def take(self, groups: IntArray) -> Self:
        """The chosen groups, in the order given."""
        cells, offsets = joined_ranges(self.offsets[groups], self.offsets[groups + 1])
        sums = self.sums[np.ix_(cells, cells)]
        return type(self)(sums, self.sizes[cells], self.blocks[cells], offsets)

    def piece_counts(self) -> IntArray:
        """The number of pieces in each group."""
        return np.add.reduceat(self.sizes, self.offsets[:-1])

    def _span(self, group: int) -> slice:
        return slice(self.offsets[group], self.offsets[group + 1])

    def _means(self, group: int, weights: FloatArray, stop: int) -> FloatArray:
        """The mean distance from a group to itself and each later one before `stop`.

        There is a row for each row of `weights`, which say how often each cell counts. A mean over
        no pairs is NaN.
        """
        rows, columns = self._span(group), slice(self.offsets[group], self.offsets[stop])
        starts = self.offsets[group:stop] - columns.start
        sums = (weights[:, rows] @ self.sums[rows, columns]) * weights[:, columns]
        pieces = np.add.reduceat(weights[:, columns] * self.sizes[columns], starts, axis=1)
        # A block is no pair with itself, also where it is drawn twice.
        is_one_block = self.blocks[rows, None] == self.blocks[columns]
        row_cells, column_cells = np.nonzero(is_one_block)
        in_block = np.zeros((len(is_one_block), len(starts)))
        in_block[row_cells, starts.searchsorted(column_cells, "right") - 1] = (
            self.sizes[rows][row_cells] * self.sizes[columns][column_cells]
        )
        pairs = pieces[:, :1] * pieces - weights[:, rows] ** 2 @ in_block
        return np.asarray(np.add.reduceat(sums, starts, axis=1) / np.where(pairs, pairs, np.nan))

    def _square_rows(self, weights: FloatArray) -> Iterator[FloatArray]:
        """For each group: the squared distances to the later ones, with a row for each weighting.

        Where a draw leaves a mean without any pair, the observed mean stands in.
        """
        weights = np.vstack([np.ones(len(self.sizes)), weights])

        def means(group: int, stop: int) -> FloatArray:
            found = self._means(group, weights, stop)
            return np.where(np.isnan(found), found[0], found)[1:]

        within = np.hstack([means(group, group + 1) for group in range(len(self))])
        for group in range(len(self)):
            between = means(group, len(self))[:, 1:]
            yield 2 * between - within[:, group, None] - within[:, group + 1 :]

    def _squares(self, weights: FloatArray) -> FloatArray:
        squares = np.zeros((len(weights), len(self), len(self)))
        for group, row in enumerate(self._square_rows(weights)):
            squares[:, group, group + 1 :] = squares[:, group + 1 :, group] = row
        return squares

    @cached_property
    def squares(self) -> FloatArray:
        """The squared distance between every two groups. Being unbiased, it may be negative."""
        return np.asarray(self._squares(np.ones((1, len(self.sizes))))[0])

    def _drawn(self, count: int, random: np.random.Generator) -> FloatArray:
        """How often each cell is drawn, in each of so many resamplings of the blocks.

        Each group draws among its own blocks. Those that are in several groups are drawn together.
        """
        _, firsts, block_of_cell, spans = np.unique(
            self.blocks, return_index=True, return_inverse=True, return_counts=True
        )
        strata = np.where(spans > 1, -1, row_of_each(self.offsets)[firsts])
        times = np.zeros((count, len(strata)))
        for stratum in np.unique(strata):
            blocks = np.flatnonzero(strata == stratum)
            chances = np.full(len(blocks), 1 / len(blocks))
            times[:, blocks] = random.multinomial(len(blocks), chances, count)
        return times[:, block_of_cell]

    def resampled(self, count: int, seed: int | None) -> Iterator[FloatArray]:
        """The matrix of distances for each of so many resamplings."""
        random = np.random.default_rng(seed)
        step = _ENTRIES // max(len(self) ** 2, len(self.sizes)) + 1
        for start in range(0, count, step):
            yield from root(self._squares(self._drawn(min(step, count - start), random)))

    def intervals(self, seed: int | None) -> Iterator[FloatArray]:
        """For each group, the 95% intervals to the later ones: (later groups, 2).

        Percentiles are too close together for few blocks, so they are widened as Student's t is.
        The spread of a group with two blocks cannot be resampled, so its intervals start at 0.
        """
        from scipy.special import ndtr, stdtrit

        blocks = np.diff(self.offsets)
        tails = ndtr(np.sqrt(blocks / (blocks - 1)) * stdtrit(blocks - 1, 0.025))
        places = (tails * RESAMPLES).astype(np.int64)
        weights = self._drawn(RESAMPLES, np.random.default_rng(seed))
        for group, squares in enumerate(self._square_rows(weights)):
            squares.sort(axis=0)
            place = np.minimum(places[group], places[group + 1 :])
            later, observed = np.arange(len(place)), self.squares[group, group + 1 :]
            low = np.minimum(squares[place, later], observed)
            low[np.minimum(blocks[group], blocks[group + 1 :]) == 2] = 0
            high = np.maximum(squares[-1 - place, later], observed)
            yield root(np.column_stack([low, high]))

    def p_value(self, first: int, second: int, random: np.random.Generator) -> float:
        """The share of shuffles in which two groups come out at least as far apart.

        Blocks that are in one of the two are dealt out again. A block that is in both keeps a cell
        in each, and its two cells may change sides.
        """
        a, b = self._span(first), self._span(second)
        sizes = np.append(self.sizes[a], self.sizes[b]).astype(float)
        middle = a.stop - a.start
        _, left, right = np.intersect1d(self.blocks[a], self.blocks[b], True, True)
        right += middle
        is_single = np.ones(len(sizes), bool)
        is_single[left] = is_single[right] = False

        # A row for each shuffle says which cells are in the first group. Row 0 is as observed.
        sides = np.tile(np.arange(len(sizes)) < middle, (SHUFFLES + 1, 1)).astype(float)
        sides[1:, is_single] = random.permuted(sides[1:, is_single], axis=1)
        sides[1:, left] = random.integers(2, size=(SHUFFLES, len(left)))
        sides[1:, right] = 1 - sides[1:, left]

        aa, ab, bb = self.sums[a, a], self.sums[a, b], self.sums[b, b]
        of_a, of_b = sides[:, :middle], sides[:, middle:]
        totals = np.append(aa.sum(axis=1) + ab.sum(axis=1), ab.sum(axis=0) + bb.sum(axis=1))
        within = np.vecdot(of_a @ aa, of_a) + np.vecdot(2 * of_a @ ab + of_b @ bb, of_b)
        between = sides @ totals - within
        rest = totals.sum() - 2 * between - within
        pieces, others = sides @ sizes, (1 - sides) @ sizes
        squares = (
            2 * between / (pieces * others - sizes[left] @ sizes[right])
            - within / (pieces**2 - sides @ sizes**2)
            - rest / (others**2 - (1 - sides) @ sizes**2)
        )
        rounding = 1e-10 * totals.sum() / sizes.sum() ** 2
        return float(np.mean(squares >= squares[0] - rounding))


def root(squares: FloatArray) -> FloatArray:
    """Distances from their estimated squares, which are 0 where those are negative."""
    return np.sqrt(np.where(squares > 1e-14, squares, 0))
