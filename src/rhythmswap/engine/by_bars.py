"""Compares pieces bar by bar, using another solver for the distances between bars.

A bar that a piece repeats is computed once, and only a few rows of bar distances are held at a
time.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray, compiled_if_large, kernel
from rhythmswap.engine.pairs import distinct_for
from rhythmswap.engine.solver import TIME_SLICE, Solver, Task
from rhythmswap.measures.by_bars import Submatrix
from rhythmswap.measures.comparison import Comparison
from rhythmswap.model.bar_table import BarTable
from rhythmswap.model.bars import Pieces
from rhythmswap.model.caching import cached_per_object
from rhythmswap.model.packed import Packed

_ENTRIES = 2**18  # bar distances held at once, unless one row has more


class DistinctBars(NamedTuple):
    """Some pieces' table, and its distinct bars as rhythms."""

    table: BarTable
    bars: Packed


def distinct_bars_of(pieces: Pieces, comparison: Comparison) -> DistinctBars:
    """Merge the bars that a piece repeats."""
    return _merged(pieces.bars, pieces.offsets.astype(np.int64).tobytes(), comparison.is_function)


@cached_per_object
def _merged(bars: Packed, offset_bytes: bytes, keeps_detail: bool) -> DistinctBars:
    """The offsets between the pieces come as bytes, so that the cache can compare them."""
    offsets = np.frombuffer(offset_bytes, np.int64)
    bars = bars if keeps_detail else bars.bare()
    labels = distinct_for(bars, keeps_detail).inverse if keeps_detail else None
    table = BarTable.of(
        Pieces(bars, offsets, np.zeros(len(bars), int), np.zeros(len(bars))), labels
    )
    return DistinctBars(table, bars.take(np.unique(table.played_rows(), return_index=True)[1]))


class BarDistances:
    """The distances between the distinct bars of one submatrix."""

    def __init__(self, submatrix: Submatrix, task: Task, choose: Callable[[Task], Solver]) -> None:
        self.submatrix = submatrix
        self.first, self.second = (
            distinct_bars_of(side, task.comparison) for side in (submatrix.first, submatrix.second)
        )
        self.solver = choose(
            Task(self.first.bars, self.second.bars, task.comparison.within(submatrix), task.stop)
        )
        self.bar_times = self.solver.times() + len(self.second.bars)

    def chunks(
        self, start: int, stop: int, first_column: int = 0
    ) -> Iterator[tuple[int, FloatArray]]:
        """Yield the distances from some bars of the first side, a few rows at a time.

        Columns before `first_column` may be left out.
        """
        width = len(self.second.bars)
        height = int(
            max(
                1,
                min(
                    _ENTRIES // width, TIME_SLICE // self.bar_times[start:stop].max(), stop - start
                ),
            )
        )
        buffer = np.empty((height, width))
        for first in range(start, stop, height):
            if self.solver.stop.is_set():
                return
            chosen = np.arange(first, min(first + height, stop))
            self.solver.fill(chosen, buffer, chosen - first, np.full(len(chosen), first_column))
            yield first, buffer[: len(chosen)]

    def row(self, piece: int, first_column: int) -> FloatArray:
        """The distances from a piece of the first side to the second's from `first_column` on."""
        (start, stop) = self.first.table.bar_offsets[piece : piece + 2]
        offsets = self.second.table.bar_offsets[first_column:]
        sums = np.zeros(len(offsets) - 1)
        least = np.full(len(self.second.bars), np.inf)
        for first, block in self.chunks(start, stop, offsets[0]):
            compiled_if_large(_nearest_bars, block.size)(
                block, self.first.table.repeats[first:], offsets, sums, least
            )
        compiled_if_large(_means, len(least))(
            self.first.table.repeats[start:stop].sum(),
            least,
            self.second.table.repeats,
            offsets,
            sums,
        )
        return sums


@kernel
def _nearest_bars(
    block: FloatArray, repeats: IntArray, offsets: IntArray, sums: FloatArray, least: FloatArray
) -> None:
    """Add each row's distance to the nearest bar of each piece to `sums`.

    `least` keeps the least value of each column.
    """
    for k in range(len(block)):
        row, others = block[k, offsets[0] :], least[offsets[0] :]
        for column in range(len(row)):
            others[column] = min(others[column], row[column])
        for piece in range(len(sums)):
            nearest = np.inf
            for value in block[k, offsets[piece] : offsets[piece + 1]]:
                nearest = min(nearest, value)
            sums[piece] += repeats[k] * nearest


@kernel
def _means(
    count: float, least: FloatArray, repeats: IntArray, offsets: IntArray, sums: FloatArray
) -> None:
    """Turn `sums` into distances.

    Both directions add up in the order of their bars, so the result is symmetric.
    """
    for piece in range(len(sums)):
        back = bars = 0.0
        for bar in range(offsets[piece], offsets[piece + 1]):
            back += repeats[bar] * least[bar]
            bars += repeats[bar]
        sums[piece] = (sums[piece] / count + back / bars) / 2


class ByBars(Solver):
    """Fills rows of a matrix of pieces.

    Pairs that need the same preparation are computed together.
    """

    def __init__(self, task: Task, choose: Callable[[Task], Solver]) -> None:
        super().__init__(task)
        self.plan = self.comparison.plan(self.rows, self.columns)
        self.submatrices = [
            BarDistances(submatrix, task, choose) for submatrix in self.plan.submatrices
        ]

    def times(self) -> FloatArray:
        times = np.zeros(len(self.rows))
        for bars in self.submatrices:
            times[bars.submatrix.rows] += (
                np.add.reduceat(bars.bar_times, bars.first.table.bar_offsets[:-1]) + 50_000
            )
        return times

    def fill(
        self, chosen: IntArray, out: FloatArray, places: IntArray, first_columns: IntArray
    ) -> None:
        for row, place, first_column in zip(
            chosen.tolist(), places.tolist(), first_columns.tolist(), strict=True
        ):
            wanted = self.plan.table[self.plan.row_groups[row]]
            for number in set(wanted.tolist()):
                bars = self.submatrices[number]
                first = int(bars.submatrix.columns.searchsorted(first_column))
                columns = bars.submatrix.columns[first:]
                due = wanted[self.plan.column_groups[columns]] == number
                if due.any():
                    out[place, columns[due]] = bars.row(
                        int(bars.submatrix.rows.searchsorted(row)), first
                    )[due]
