"""The k nearest columns of each row: nearest first, and ties in corpus order.

On a grid, a measure's lower bound is worked out for every column, and its distance only for those whose bound is
below the k-th best so far. A column whose bound equals that comes later in the corpus, so it could not win the tie.
"""

from functools import cache
from typing import Any

import numpy as np

from rhythmswap._kernel import Array, best, compiled, kernel
from rhythmswap._kernel.vectors import LANES, aligned, any_below, load
from rhythmswap.engine import bits
from rhythmswap.engine.bits import CHUNK, Words
from rhythmswap.engine.pairs import Flat, arguments, pair_at
from rhythmswap.engine.solver import Task
from rhythmswap.engine.solvers import is_large
from rhythmswap.measures.measure import Frame, Measure

FEW = 256  # up to here, keeping a sorted list beats partitioning


def in_rows(block: Array, k: int) -> tuple[Array, Array]:
    """The indices of the k smallest values of each row, and those values."""
    indices, values = np.empty((len(block), k), np.int64), np.full((len(block), k), np.inf)
    for row, found, least in zip(block, indices, values, strict=True):
        if k <= FEW:
            best(_smallest, len(row) / 4)(row, found, least)
        else:
            close = np.flatnonzero(row <= np.partition(row, k - 1)[k - 1])
            found[:] = close[np.argsort(row[close], kind="stable")[:k]]
            least[:] = row[found]
    return indices, values


@kernel
def _insert(index: int, value: float, found: Array, least: Array) -> None:
    """Put a value that is below the last of a sorted list in its place, behind any that equal it."""
    at = len(found) - 1
    while at > 0 and least[at - 1] > value:
        found[at], least[at] = found[at - 1], least[at - 1]
        at -= 1
    found[at], least[at] = index, value


@kernel
def _smallest(values: Array, found: Array, least: Array) -> None:
    worst = np.inf
    for i in range(len(values)):
        if values[i] < worst:
            _insert(i, values[i], found, least)
            worst = least[len(least) - 1]


def can_skip(task: Task, k: int) -> bool:
    """Whether bounds can spare most of the work."""
    comparison = task.comparison
    plain = not comparison.in_bars and not comparison.per_onset
    return plain and k <= FEW and is_large(task) and bits.suits(task)


class Bounded:
    """A search that skips what cannot win."""

    def __init__(self, task: Task) -> None:
        self.task, self.words = task, bits.words_for(task)

    def times(self) -> Array:
        """Roughly the nanoseconds that each row takes."""
        return np.full(len(self.task.rows), float(self.words.columns.size))

    def nearest(self, chosen: Array, k: int) -> tuple[Array, Array]:
        """The indices of each chosen row's k nearest columns, and their distances."""
        indices, values = np.empty((len(chosen), k), np.int64), np.full((len(chosen), k), np.inf)
        pair = arguments(*self.task[:3])
        scratch = aligned(CHUNK * LANES, np.float64), np.empty(4 * k, np.int64), np.empty(4 * k)
        compiled(_searcher(self.task.comparison.measure))(self.words, *pair, chosen, *scratch, indices, values)
        return indices, values


@kernel
def _least_bounds(bounds: Array, count: int, found: Array, least: Array) -> None:
    for i in range(len(least)):
        least[i] = np.inf
    for b in range(-(-count // LANES)):
        if any_below(load(bounds, b), least[len(least) - 1]):
            for i in range(b * LANES, min((b + 1) * LANES, count)):
                if bounds[i] < least[len(least) - 1]:
                    _insert(i, bounds[i], found, least)


@cache
def _searcher(measure: Measure) -> Any:
    assert measure.bits and measure.cost
    counted, exact, cost = bits.counter(measure.bits.tally), measure.bits.exact, measure.cost

    @kernel
    def search(
        words: Words,
        rows: Flat,
        columns: Flat,
        blank: Frame,
        chosen: Array,
        bounds: Array,
        seeds: Array,
        seed_bounds: Array,
        indices: Array,
        values: Array,
    ) -> None:
        n, last = len(columns.lengths), values.shape[1] - 1
        for k in range(len(chosen)):
            row, found, least, worst = chosen[k], indices[k], values[k], np.inf
            for start in range(0, n, CHUNK * LANES):
                count = min(n - start, CHUNK * LANES)
                vectors = -(-count // LANES)
                counted(words, row, start // LANES, start // LANES + vectors, bounds)
                if start == 0 and not exact and count >= len(seeds):
                    # The columns of least bound give a tight limit from the outset. They are found again below.
                    _least_bounds(bounds, count, seeds, seed_bounds)
                    for seed in seeds:
                        first, second, frame = pair_at(rows, row, columns, seed, blank)
                        value = cost(first, second, frame)
                        if value < least[last]:
                            _insert(seed, value, found, least)
                    worst = np.nextafter(least[last], np.inf)
                    for i in range(last + 1):
                        least[i] = np.inf
                for b in range(vectors):
                    if not any_below(load(bounds, b), worst):
                        continue
                    for i in range(b * LANES, min((b + 1) * LANES, count)):
                        value = bounds[i]
                        if value < worst and not exact:
                            first, second, frame = pair_at(rows, row, columns, start + i, blank)
                            value = cost(first, second, frame)
                        if value < worst:
                            _insert(start + i, value, found, least)
                            worst = min(worst, least[last])

    return search
