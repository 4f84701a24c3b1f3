"""Work on the rows of a matrix, cut into blocks that any thread or machine can compute."""

import threading
from abc import ABC, abstractmethod
from itertools import pairwise

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray
from rhythmswap.model.distinct import Distinct
from rhythmswap.model.ragged import offsets_from

TIME_SLICE = 5e7  # nanoseconds of work between looks at Ctrl-C
_BLOCK_ENTRIES = 2**21


class Job(ABC):
    """Something to find out about each of some rows, from its distances to some columns.

    Any number of threads may work on one job at once, and their work ends early once `stop` is set.
    A job can be pickled, to be sent to a cluster.
    """

    shape: tuple[int, int]  # the numbers of rows and of columns
    stop: threading.Event

    @property
    @abstractmethod
    def groups(self) -> Distinct:
        """The rows that are equal, of which only the first is computed."""

    @abstractmethod
    def times(self) -> FloatArray:
        """Roughly the nanoseconds that each row takes."""

    def block_shares(self, time_slices: int) -> FloatArray:
        """How much of a block each row fills, if a block takes about so many time slices."""
        return self.times() / (time_slices * TIME_SLICE)

    def row_entries(self) -> int:
        """How many values are held for each row of a block."""
        return self.shape[1]

    def blocks(self, time_slices: int = 1) -> list[IntArray]:
        """The distinct rows, in blocks that take about so many time slices and little memory."""
        firsts = self.groups.firsts
        shares = np.maximum(
            self.block_shares(time_slices)[firsts], self.row_entries() / _BLOCK_ENTRIES
        )
        starts = np.flatnonzero(np.diff(np.floor(np.cumsum(shares) - shares), prepend=-1))
        return [firsts[a:b] for a, b in pairwise([*starts.tolist(), len(firsts)])]

    def copies(self) -> tuple[IntArray, IntArray]:
        """All rows, grouped by distinct rhythm, and where each group starts."""
        inverse = self.groups.inverse
        return np.argsort(inverse, kind="stable"), offsets_from(np.bincount(inverse))
