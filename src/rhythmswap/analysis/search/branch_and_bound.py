"""Finds the nearest pieces under `feel` by branch and bound.

Every candidate gets a quick lower bound. Exact distances are then computed in order of those
bounds, until no candidate that is left could be among the nearest. The candidates are the whole
corpus, or for an approximate search a shortlist made from a sample of each piece's bars. Either way
each distance is exact, and equal to `distance` of its pair.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray
from rhythmswap.analysis.search.bar_pairs import BarPairs, PlayedBars
from rhythmswap.engine.runner import Resources
from rhythmswap.engine.solver import TIME_SLICE
from rhythmswap.measures.checks import check_hits, check_scales
from rhythmswap.measures.comparison import Comparison
from rhythmswap.measures.feel.hits import (
    DRUMS,
    NOTES,
    PITCHED_VOICES,
    POOLED_VOICES,
    VOICES,
    PieceType,
)
from rhythmswap.measures.feel.library import IndexedPieces, Library, Preparation
from rhythmswap.measures.feel.plan import View, setup_for, voice_weights
from rhythmswap.measures.feel.profile import unit_vectors
from rhythmswap.measures.feel.query import Query, Settings
from rhythmswap.model.bar_table import BarTable
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.ragged import groups_of_size

_SHORTLIST = 1000  # pieces at least
_SHORTLIST_FOR_EACH = 100  # of the nearest that are asked for
_NANOSECONDS_A_HIT = 3.0  # roughly, for the bound


class Pairing(NamedTuple):
    """How a query and some pieces are each prepared, to be compared."""

    query: Preparation
    piece: Preparation


class PieceSearch:
    """The pieces of `rows`, each as a query among those of `columns`.

    Any number of threads may use one at once.
    """

    def __init__(
        self,
        rows: Library,
        columns: Library,
        comparison: Comparison,
        within: bool,
        approximate: bool,
    ) -> None:
        self.rows, self.columns, self.comparison = rows, columns, comparison
        self.within, self.approximate = within, approximate
        self.stop = threading.Event()
        self._pairings: dict[PieceType, tuple[list[Pairing], IntArray]] = {}

    @classmethod
    def of(
        cls,
        rows: Corpus,
        columns: Corpus,
        comparison: Comparison,
        workers: int,
        *,
        within: bool = False,
        approximate: bool = False,
    ) -> "PieceSearch":
        """Check that the corpora can be compared."""
        check_hits(comparison, rows, columns)
        second = Library(columns._batches, comparison.instrument_weights(), workers)
        first = second if rows is columns else Library(rows._batches, second.weights, workers)
        return cls(first, second, comparison, within, approximate)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.rows, self.columns, self.comparison, self.within, self.approximate)

    def blocks(self, rows: int, candidates: int, resources: Resources) -> list[IntArray]:
        """So many rows, in runs of a size that suits the place, if each has so many candidates."""
        if resources.client is None:  # index on all the cores first, with a progress bar of its own
            self.pairings(0)
        each = _NANOSECONDS_A_HIT * self.columns.batches.hit_counts.mean() * candidates + 1e6
        return groups_of_size(np.full(rows, int(each)), int(resources.time_slices * TIME_SLICE))

    def check_scales(self, columns: Corpus) -> None:
        """Warn if the columns mix named and nameless rhythms."""
        rows, others = (
            np.array([own.sound_types for own in distinct])[number_of_each]
            for distinct, number_of_each in (self.rows.piece_types, self.columns.piece_types)
        )
        check_scales(rows, others, columns)

    def candidate_count(self, k: int) -> int:
        """How many pieces are bounded, to find the `k` nearest."""
        # A few of a song's bars say little of what it contains.
        has_shortlist = self.approximate and not self.within
        wanted = max(_SHORTLIST, _SHORTLIST_FOR_EACH * k) if has_shortlist else len(self.columns)
        return min(wanted, len(self.columns))

    def nearest(self, row: int, k: int, workers: int = 1) -> tuple[IntArray, FloatArray]:
        """A row's `k` nearest columns and their distances, nearest first and ties in order."""
        compared = Comparisons(self, row, workers)
        candidates = np.arange(len(self.columns))
        length = self.candidate_count(k)
        if length < len(candidates):
            candidates = np.sort(np.argsort(compared.estimates(candidates), kind="stable")[:length])
        bounds = compared.lower_bounds(candidates)
        order = np.argsort(bounds, kind="stable")
        candidates, bounds = candidates[order], bounds[order]

        found, least, step = np.empty(0, np.int64), np.empty(0), k
        while len(candidates) and not self.stop.is_set():
            found = np.concatenate([found, candidates[:step]])
            least = np.concatenate([least, compared.distances(candidates[:step])])
            best = np.lexsort((found, least))[:k]
            found = found[best]
            least = least[best]
            candidates = candidates[step:]
            bounds = bounds[step:]
            could_win = (bounds < least[-1]) | ((bounds == least[-1]) & (candidates < found[-1]))
            candidates = candidates[could_win]
            bounds = bounds[could_win]
            step = 2 * step
        return found, least

    def matching_bars(self, row: int, column: int) -> list[int]:
        """The numbers of a column's bars that match a row's; if `within`, its best run."""
        pairs = Comparisons(self, row).bar_pairs(column)
        return pairs.best_run() if self.within else pairs.nearest_bars()

    def likeness(self, rows: IntArray) -> FloatArray:
        """For some columns, how like each column's profile is to theirs, from 0 to 1."""
        return np.asarray(self._vectors[rows] @ self._vectors.T)

    def pairings(self, row: int) -> tuple[list[Pairing], IntArray]:
        """The ways in which a row is compared, and which of them serves for each column."""
        own = self.rows.type_of(row)
        if own not in self._pairings:
            others, type_of_each = self.columns.piece_types
            numbers: dict[Pairing, int] = {}
            chosen = [
                numbers.setdefault(self._pairing(own, other), len(numbers)) for other in others
            ]
            self._pairings[own] = list(numbers), np.array(chosen, np.int32)[type_of_each]
        return self._pairings[own]

    def weights(self, view: View, sound_types: int = DRUMS | NOTES) -> FloatArray:
        """The weight of each voice, which is 0 for a kind of sound that does not count."""
        if view is not View.INSTRUMENTS:
            return np.ones(len(POOLED_VOICES) if view is View.APART else 1)
        shares = voice_weights(self.columns.weights)
        counts = [
            bool(sound_types & (NOTES if voice in PITCHED_VOICES else DRUMS)) for voice in VOICES
        ]
        return np.where(counts, [float(shares[voice]) for voice in VOICES], 0.0)

    def _pairing(self, own: PieceType, other: PieceType) -> Pairing:
        view, own_size, size, _ = setup_for(own, other)
        if self.within and view is View.APART:  # a song with no drums does not contain a drum loop
            view = View.INSTRUMENTS
        return Pairing(
            Preparation(view, own_size, self.within), Preparation(view, size, self.within)
        )

    @cached_property
    def _vectors(self) -> FloatArray:
        return unit_vectors(self.columns.profiles(), self.weights(View.INSTRUMENTS))


class Comparisons:
    """One row of a search against any of its columns."""

    def __init__(self, search: PieceSearch, row: int, workers: int = 1) -> None:
        self._search, self._row, self._workers = search, row, workers
        self._pairings, self._pairing_of_each = search.pairings(row)
        self._queries: dict[Preparation, Query] = {}

    def lower_bounds(self, columns: IntArray) -> FloatArray:
        """For each column, a value that its distance is not below."""
        return self._each(Query.lower_bounds, columns)

    def distances(self, columns: IntArray) -> FloatArray:
        """The distance to each column."""
        return self._each(Query.distances, columns)

    def estimates(self, columns: IntArray) -> FloatArray:
        """For each column, a rough distance from a sample of its bars."""
        return self._each(Query.lower_bounds, columns, is_sample=True)

    def bar_pairs(self, column: int) -> BarPairs:
        """The bars of the row and of one column."""
        ((query, found),) = self._located(np.array([column]))
        pairing = self._pairings[self._pairing_of_each[column]]
        own_joined = _bars_joined(self._search.rows.type_of(self._row), pairing.query)
        joined = _bars_joined(self._search.columns.type_of(column), pairing.piece)
        own = PlayedBars.of(query.own, query.settings.piece, own_joined)
        return BarPairs(query, own, PlayedBars.of(found.bars, int(found.pieces[0]), joined))

    def _each(
        self,
        method: Callable[[Query, BarTable, IntArray], FloatArray],
        columns: IntArray,
        *,
        is_sample: bool = False,
    ) -> FloatArray:
        out = np.empty(len(columns))

        def fill(located: tuple[Query, IndexedPieces]) -> None:
            query, found = located
            out[found.places] = method(query, found.bars, found.pieces)

        if self._workers == 1:
            list(map(fill, self._located(columns, is_sample)))
        else:
            with ThreadPoolExecutor(self._workers) as pool:
                list(pool.map(fill, self._located(columns, is_sample)))
        return out

    def _located(
        self, columns: IntArray, is_sample: bool = False
    ) -> Iterator[tuple[Query, IndexedPieces]]:
        pairing_of_each = self._pairing_of_each[columns]
        for number in set(pairing_of_each.tolist()):
            pairing = self._pairings[number]
            places = np.flatnonzero(pairing_of_each == number)
            query = self._query(pairing.query)
            for found in self._search.columns.find(
                columns[places], pairing.piece._replace(is_sample=is_sample)
            ):
                yield query, found._replace(places=places[found.places])

    def _query(self, preparation: Preparation) -> Query:
        if preparation not in self._queries:
            search = self._search
            (found,) = search.rows.find(np.array([self._row]), preparation)
            sound_types = (
                search.rows.type_of(self._row).sound_types if search.within else DRUMS | NOTES
            )
            silent_cost = (
                -1.0
                if search.comparison.silent_cost is None
                else float(search.comparison.silent_cost)
            )
            settings = Settings(
                int(found.pieces[0]),
                search.weights(preparation.view, sound_types),
                silent_cost,
                search.within,
            )
            self._queries[preparation] = Query.of(found.bars, settings)
        return self._queries[preparation]


def _bars_joined(piece_type: PieceType, preparation: Preparation) -> int:
    """How many of a piece's own bars make one that is compared."""
    return preparation.size // piece_type.size if preparation.size and piece_type.metered else 1
