"""The interface of a solver, which fills rows of a distance matrix."""

import threading
from abc import abstractmethod
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray
from rhythmswap.engine.job import Job
from rhythmswap.measures.comparison import Comparison
from rhythmswap.model.distinct import Distinct, distinct_for
from rhythmswap.model.packed import Packed

STEP = 5.0  # nanoseconds, roughly, for one step of a compiled pair kernel


class Task(NamedTuple):
    """The distances between `rows` and `columns`, which have the same voices.

    Work ends early once `stop` is set.
    """

    rows: Packed
    columns: Packed
    comparison: Comparison
    stop: threading.Event

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel as the rhythms alone. The other side lays them out for its own processor."""
        reads_detail = self.comparison.reads_detail
        rows, columns = (replace(side if reads_detail else side.bare()) for side in self[:2])
        return _unpickled, (rows, rows if self.columns is self.rows else columns, self.comparison)

    def groups(self) -> Distinct:
        """The rows that the measure cannot tell apart."""
        return distinct_for(self.rows, self.comparison.reads_detail)

    def steps(self) -> float:
        """The loop steps of the whole task, which decide whether it is worth compiling."""
        onsets = self.rows.totals + len(self.columns.ticks) / len(self.columns)
        return float((self.comparison.measure.effort(onsets) + 20 * self.rows.width).sum()) * len(
            self.columns
        )


def _unpickled(rows: Packed, columns: Packed, comparison: Comparison) -> Task:
    return Task(rows, columns, comparison, threading.Event())


class Solver(Job):
    """Computes rows of a matrix."""

    is_square: bool  # whether the columns are the rows
    gains_by_symmetry = True  # whether computing only a triangle saves more than mirroring it costs

    def repays_mirroring(self, nanoseconds: float) -> bool:
        """Whether to compute only one triangle, if mirroring an entry takes so long."""
        if not (self.is_square and self.gains_by_symmetry):
            return False
        return bool(self.times()[self.groups.firsts].sum() > nanoseconds * self.shape[0] ** 2)

    @abstractmethod
    def fill(
        self, chosen: IntArray, out: FloatArray, places: IntArray, first_columns: IntArray
    ) -> None:
        """Set `out[places[k]]` to the distances from row `chosen[k]`.

        Columns before `first_columns[k]` may be left as they are, which saves half of a symmetric
        matrix.
        """

    def block(self, chosen: IntArray) -> FloatArray:
        """The whole rows of the chosen rhythms."""
        out = np.empty((len(chosen), self.shape[1]))
        self.fill(chosen, out, np.arange(len(chosen)), np.zeros_like(chosen))
        return out


class SideBySide(Solver):
    """A solver for rhythms that are compared whole, on one timeline."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.rows, self.columns, self.comparison, self.stop = task
        self.measure = task.comparison.measure
        self.shape = len(self.rows), len(self.columns)
        self.is_square = self.rows is self.columns

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.task,)

    @property
    def groups(self) -> Distinct:
        return self.task.groups()

    def _per_onset(
        self, chosen: IntArray, out: FloatArray, places: IntArray, first_columns: IntArray
    ) -> None:
        """If the user asked for the mean move, divide the rows that `fill` has just written."""
        if not self.comparison.per_onset:
            return
        for row, place, first_column in zip(chosen, places, first_columns, strict=True):
            counted = self.measure.onsets_counted(
                self.rows.counts[row], self.columns.counts[first_column:]
            )
            onsets = np.zeros(len(counted))
            for v, weight in enumerate(self.comparison.voice_weights(self.rows)):
                onsets += weight * counted[:, v]
            np.divide(
                out[place, first_column:], onsets, out=out[place, first_column:], where=onsets > 0
            )
