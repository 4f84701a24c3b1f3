"""One rectangle of distances, cut into blocks of rows that any thread or machine can compute."""

import threading
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.engine.pairs import Pairwise
from rhythmswap.measures.comparison import Comparison
from rhythmswap.model.distinct import distinct
from rhythmswap.model.packed import Packed
from rhythmswap.model.ragged import cuts_from

if TYPE_CHECKING:
    from rhythmswap.engine.lanes import Lanes

_FEW_STEPS = 100_000  # a job this small is done before Numba could be imported
_STEP = 5.0  # nanoseconds, roughly, for one step of a compiled kernel
_FUNCTION_CALL = 50_000.0  # nanoseconds to allow for the user's function
_MOMENT = 5e7  # nanoseconds of work between looks at Ctrl-C
_BLOCK_ENTRIES = 2**21


class Job:
    """The distances from each distinct rhythm of `rows` to every rhythm of `columns`.

    If the two are the same object, `mirrored` says whether the job is slow enough that computing only the
    upper triangle repays copying it to the lower.
    """

    def __init__(self, rows: Packed, columns: Packed, comparison: Comparison) -> None:
        self.rows, self.columns, self.comparison = rows, columns, comparison
        self.groups = distinct(rows)
        self.stop = threading.Event()
        measure = comparison.measure
        effort = measure.effort(rows.totals + len(columns.ticks) / len(columns)) + 20
        self._steps = float(effort.sum()) * len(columns)

        self._lanes: Lanes | None = None
        if measure.lanes and self._steps > _FEW_STEPS:
            from rhythmswap.engine import lanes

            self._lanes = lanes.Lanes(rows, columns, comparison) if lanes.suits(rows, columns) else None
        if self._lanes:
            self.times, slow_share = self._lanes.steps()
        else:
            if "distinct" not in columns.memo:
                groups = self.groups if columns is rows else distinct(columns)
                columns.memo["distinct"] = columns.take(groups.firsts), groups.lasts(), groups.kinds
            unique, self._lasts, self._kinds = columns.memo["distinct"]
            self._pairwise = Pairwise(rows, unique, comparison)
            each = effort * _STEP if isinstance(comparison.method, str) else np.full(len(rows), _FUNCTION_CALL)
            self.times, slow_share = each * len(unique) * (100 if self._pairwise.dtype is object else 1), 1.0
        self.mirrored = columns is rows and slow_share > 0.5

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel as the bare rhythms. The other side lays them out for its own processor."""
        rows = replace(self.rows)
        return _rebuilt, (rows, None if self.columns is self.rows else replace(self.columns), self.comparison)

    def blocks(self, moments: int = 1) -> list[Array]:
        """The first occurrences among the rows, in runs that take about so many moments and little memory."""
        firsts = self.groups.firsts
        shares = np.maximum(self.times[firsts] / (moments * _MOMENT), len(self.columns) / _BLOCK_ENTRIES)
        starts = np.flatnonzero(np.diff(np.floor(np.cumsum(shares) - shares), prepend=-1))
        return [firsts[a:b] for a, b in pairwise([*starts.tolist(), len(firsts)])]

    def copies(self) -> tuple[Array, Array]:
        """All rows, grouped by distinct rhythm, and where each group starts."""
        return np.argsort(self.groups.kinds, kind="stable"), cuts_from(np.bincount(self.groups.kinds))

    def block(self, chosen: Array) -> Array:
        """The whole rows of the chosen rhythms."""
        out = np.empty((len(chosen), len(self.columns)))
        self.fill(chosen, out, np.arange(len(chosen)), np.zeros_like(chosen))
        return out

    def fill(self, chosen: Array, out: Array, places: Array, floors: Array) -> None:
        """Set out[places[k]] to the distances from row `chosen[k]`, at least from column `floors[k]` on."""
        if self._lanes:
            self._lanes.fill(chosen, floors, out, places)
            if self.comparison.normalize:
                block = out[places]
                self.comparison.finish(block, self.rows, chosen, self.columns)
                out[places] = block
            return
        unique = self._pairwise.columns
        block = np.zeros((len(chosen), len(unique)))
        width = max(1, int(len(unique) * min(1, 4 * _MOMENT / self.times[chosen].sum())))
        for start in range(0, len(unique), width):
            if self.stop.is_set():
                return
            span = slice(start, start + width)
            strip = block if width == len(unique) else np.zeros_like(block[:, span], order="C")
            self._pairwise.fill(chosen, span, self._lasts[span], floors, strip, self._steps)
            block[:, span] = strip
        self.comparison.finish(block, self.rows, chosen, unique)
        out[places] = block[:, self._kinds] if len(unique) < len(self.columns) else block


def _rebuilt(rows: Packed, columns: Packed | None, comparison: Comparison) -> Job:
    return Job(rows, columns or rows, comparison)
