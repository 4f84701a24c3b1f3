"""Explains a search result under `feel`: which bars match the query's, and where the query lies."""

from typing import NamedTuple, Self

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray
from rhythmswap.analysis.pair.bar_match import nearest_copies
from rhythmswap.measures.feel.query import Query
from rhythmswap.model.bar_table import BarTable
from rhythmswap.model.ragged import offsets_from


class PlayedBars(NamedTuple):
    """The sounding bars of one piece of an index, in the order in which they are played."""

    source: BarTable
    piece: int
    bars: IntArray  # which of its distinct bars each is
    numbers: IntArray  # as the piece counts them
    positions: IntArray  # from 0, in the bars that are compared, silent ones included
    joined: int  # how many bars of the piece make one of those: two of 2/4 may be compared as one

    @classmethod
    def of(cls, index: BarTable, piece: int, joined: int) -> Self:
        """Look a piece up."""
        own = slice(*index.played_offsets[piece : piece + 2])
        numbers = index.played_number[own].astype(np.int64)
        positions = offsets_from(np.maximum(np.diff(numbers) // joined, 1))
        return cls(index, piece, index.played_bar[own].astype(np.int64), numbers, positions, joined)


class BarPairs(NamedTuple):
    """A query with its `own` bars, and the `other` piece.

    A place counts among the sounding bars.
    """

    query: Query
    own: PlayedBars
    other: PlayedBars

    def distances(self, own_places: IntArray, places: IntArray) -> FloatArray:
        """The distance between the bars at each pair of places."""
        other = self.other
        return self.query.bar_distances(
            self.own.bars[own_places], other.source, other.piece, other.bars[places]
        )

    def row(self, own_place: int) -> FloatArray:
        """The distance from one bar of the query to the bar at each place of the other piece."""
        other = self.other
        bars = np.arange(self.other.bars.max() + 1)
        own_bars = np.full(len(bars), self.own.bars[own_place])
        return self.query.bar_distances(own_bars, other.source, other.piece, bars)[other.bars]

    def nearest_bars(self) -> list[int]:
        """The numbers of the other piece's bars that are nearest to some bar of the query."""
        firsts = np.unique(self.own.bars, return_index=True)[1]
        nearest = self.other.bars[[self.row(place).argmin() for place in firsts.tolist()]]
        places = nearest_copies(nearest[self.own.bars], self.other.bars)
        return sorted(set(self.other.numbers[places].tolist()))

    def best_run(self) -> list[int]:
        """The numbers of the other piece's bars in the first run that fits the query best."""
        numbers, positions, joined = self.other.numbers, self.other.positions, self.other.joined
        costs = np.zeros(len(positions))
        for own_place, offset in enumerate(self.own.positions.tolist()):
            places = positions.searchsorted(positions + offset).clip(max=len(positions) - 1)
            costs += np.where(
                positions[places] == positions + offset, self.row(own_place)[places], 1
            )
        first = int(numbers[costs.argmin()])
        last = min(first + joined * int(self.own.positions[-1]), int(numbers[-1]))
        return list(range(first, last + joined))
