"""A corpus with its indexes for `feel`, which are built a batch at a time and kept with that batch.

What a piece's bars are depends on the piece that it is compared with: its hits may be pooled, or
its bars of 2/4 joined in pairs. Each such preparation has an index of its own, made when a search
first needs it.
"""

import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rhythmswap._kernel import IntArray
from rhythmswap.measures.feel.hits import (
    PieceType,
    RawHits,
    are_metered,
    distinct_types,
    piece_types,
)
from rhythmswap.measures.feel.plan import Preparation, View, bars_of
from rhythmswap.measures.feel.profile import profiles
from rhythmswap.model.bar_table import BarTable, mixed
from rhythmswap.model.bars import Pieces
from rhythmswap.model.batch import WORKING_HITS, Batch, Batches
from rhythmswap.model.distinct import Distinct
from rhythmswap.model.packed import Packed
from rhythmswap.model.ragged import groups_of_size, joined_ranges, row_of_each
from rhythmswap.system.running import progress, require_memory

_SUMMARY = "feel: summary"
_SAMPLE_BARS = 8
_INDEX_BYTES = 4  # for each hit, with room to spare
_WORKING_BYTES = 300 * WORKING_HITS  # for each thread


class Located(NamedTuple):
    """Some of the wanted pieces: number `places[k]` is piece `pieces[k]` of the index."""

    table: BarTable
    pieces: IntArray
    places: IntArray


class Library:
    """A corpus and its indexes. Any number of threads may use one at once."""

    def __init__(self, batches: Batches, weights: Mapping[str, float], workers: int) -> None:
        self.batches, self.weights, self.workers = batches, weights, workers
        self._building = threading.RLock()
        self._covered: dict[tuple[int, Preparation], IntArray] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel as the rhythms alone, to be indexed on arrival."""
        return type(self), (self.batches, self.weights, 1)

    def __len__(self) -> int:
        return len(self.batches)

    @cached_property
    def piece_types(self) -> tuple[list[PieceType], IntArray]:
        """The distinct types of piece, and which of them each piece has."""
        return distinct_types(self._summary("types"))

    def type_of(self, position: int) -> PieceType:
        """The type of one piece."""
        distinct, number_of_each = self.piece_types
        return distinct[int(number_of_each[position])]

    def sound_types(self) -> IntArray:
        """The `PieceType.sound_types` of each piece."""
        distinct, number_of_each = self.piece_types
        return np.asarray(np.array([own.sound_types for own in distinct])[number_of_each])

    @cached_property
    def bar_counts(self) -> IntArray:
        """How many sounding bars each piece has."""
        return self._summary("bar counts")

    def equals(self) -> Distinct:
        """The pieces that have one type, and the same hits in the same bars."""
        types = mixed(self.piece_types[1].astype(np.int64))
        return Distinct.of(self._summary("fingerprints").view(np.uint64) + types)

    def profiles(self) -> IntArray:
        """Each piece's profile."""
        return self._summary("profiles")

    def table(self, positions: IntArray, preparation: Preparation) -> BarTable:
        """Some pieces of the corpus in one preparation, in the order given."""
        found = list(self.find(positions, preparation))
        table = BarTable.joined([part.table.take(part.pieces) for part in found])
        return table.take(np.argsort(np.concatenate([part.places for part in found])))

    def find(self, positions: IntArray, preparation: Preparation) -> Iterator[Located]:
        """Some pieces of the corpus in one preparation, batch by batch."""
        numbers, rows = self.batches.batch_of_each[positions], self.batches.row_of_each[positions]
        groups = {
            number: np.flatnonzero(numbers == number) for number in np.unique(numbers).tolist()
        }
        name = self._name(preparation)
        if missing := [
            number for number in groups if name not in self.batches.batches[number].derived
        ]:
            self._index(
                [n for n in missing if self._repays_indexing(n, preparation, len(groups[n]))],
                preparation,
            )
        for number, places in groups.items():
            batch = self.batches.batches[number]
            if arrays := batch.recall(name):
                yield Located(
                    BarTable(**arrays),
                    self._rows(number, preparation).searchsorted(rows[places]),
                    places,
                )
            else:
                (index,) = self._built(batch, rows[places], [preparation], map)[0]
                yield Located(index, np.arange(len(places)), places)

    def _repays_indexing(self, number: int, preparation: Preparation, wanted: int) -> bool:
        """Whether to index a whole batch, when only so many of its pieces are wanted.

        A rare query, such as a song in 8/4, must not have a whole library refitted for a shortlist.
        """
        covered = len(self._rows(number, preparation))
        return (
            not preparation.size
            or 4 * wanted >= covered
            or 4 * covered <= len(self.batches.batches[number])
        )

    def _rows(self, number: int, preparation: Preparation) -> IntArray:
        """The rows of a batch that its index holds, which do not depend on the query."""
        if (number, preparation) not in self._covered:
            kinds, kind_of_each = distinct_types(
                self._summary_of(self.batches.batches[number])["types"]
            )
            applies = np.array([preparation.applies_to(own) for own in kinds])
            self._covered[number, preparation] = np.flatnonzero(applies[kind_of_each])
        return self._covered[number, preparation]

    def _name(self, preparation: Preparation) -> str:
        weights = "" if preparation.view is View.INSTRUMENTS else list(self.weights.items())
        return (
            f"feel: {preparation.view.name} {preparation.size} {preparation.each_bar} "
            f"{preparation.is_sample} {weights}"
        )

    def _summary(self, name: str) -> IntArray:
        self._index(np.unique(self.batches.batch_of_each).tolist(), None)
        members = self.batches.members
        parts = [
            self._summary_of(batch)[name][self.batches.row_of_each[own]] for batch, own in members
        ]
        return np.concatenate(parts)[np.argsort(np.concatenate([own for _, own in members]))]

    def _summary_of(self, batch: Batch) -> dict[str, IntArray]:
        summary = batch.recall(_SUMMARY)
        assert summary, "the types are asked for first"
        return summary

    def _index(self, numbers: list[int], preparation: Preparation | None) -> None:
        """Make sure that some batches have an index; for None, the usual one and a summary."""
        name = _SUMMARY if preparation is None else self._name(preparation)
        with self._building, ThreadPoolExecutor(self.workers) as pool:
            batches = [self.batches.batches[number] for number in numbers]
            kept = pool.map(lambda batch: batch.recall(name), batches)
            due = {
                batch: np.arange(len(batch))
                if preparation is None
                else self._rows(number, preparation)
                for number, batch, arrays in zip(numbers, batches, kept, strict=True)
                if arrays is None
            }
            hits = {batch: int(batch.hit_counts[rows].sum()) for batch, rows in due.items()}
            unmapped = sum(count for batch, count in hits.items() if not batch.store)
            needed = _INDEX_BYTES * unmapped + _WORKING_BYTES * self.workers * (
                sum(hits.values()) > WORKING_HITS
            )
            require_memory(
                needed, "indexing for feel", "Use the cache, fewer --workers, or fewer files."
            )
            with progress("Indexing", sum(hits.values())) as advance:
                for batch, rows in due.items():
                    self._index_batch(batch, rows, preparation, pool.map)
                    advance(hits[batch])

    def _index_batch(
        self, batch: Batch, rows: IntArray, preparation: Preparation | None, run: Any
    ) -> None:
        wanted = [preparation or Preparation()]
        # With a cache, the indexes for the other kinds of search are cheap now and save a wait
        # later.
        if batch.store:
            plain = Preparation(wanted[0].view, wanted[0].size)
            wanted = [plain, plain._replace(is_sample=True), plain._replace(each_bar=True)]
        indexes, table = self._built(batch, rows, wanted, run)
        for own, index in zip(wanted, indexes, strict=True):
            batch.remember(self._name(own), index._asdict())
        if preparation is None:
            summary = {
                "types": table,
                "profiles": profiles(indexes[0], table[:, PieceType._fields.index("size")]),
                "fingerprints": indexes[0].piece_digests().view(np.int64),
                "bar counts": np.diff(indexes[0].played_offsets),
            }
            batch.remember(_SUMMARY, summary)

    def _built(
        self,
        batch: Batch,
        rows: IntArray,
        preparations: list[Preparation],
        run: Callable[..., Iterator[Any]],
    ) -> tuple[list[BarTable], IntArray]:
        """An index of some rows for each preparation, all of one view and size; and their types.

        `run` is a `map`.
        """

        def build(part: IntArray) -> tuple[list[BarTable], IntArray]:
            return _indexed(batch.unpack(rows[part]), preparations, self.weights)

        indexes, tables = zip(
            *run(build, groups_of_size(batch.hit_counts[rows], WORKING_HITS)), strict=True
        )
        return (
            [BarTable.joined(parts) for parts in zip(*indexes, strict=True)],
            np.concatenate(tables),
        )


def _indexed(
    packed: Packed, preparations: list[Preparation], weights: Mapping[str, float]
) -> tuple[list[BarTable], IntArray]:
    played, bars = RawHits.of(packed), {}
    view, size, *_ = preparations[0]
    for each_bar in {preparation.each_bar for preparation in preparations}:
        hits = played.hits(each_bar=each_bar)
        bars[each_bar] = bars_of(hits, view, size, are_metered(packed), weights)
    chosen = (
        sampled(bars[own.each_bar], _SAMPLE_BARS) if own.is_sample else bars[own.each_bar]
        for own in preparations
    )
    return list(map(BarTable.of, chosen)), piece_types(packed, hits)


def sampled(pieces: Pieces, most: int) -> Pieces:
    """At most so many bars of each piece, spread evenly through it."""
    counts = np.diff(pieces.offsets)
    kept = np.minimum(counts, most)
    turns, offsets = joined_ranges(np.zeros_like(kept), kept)
    piece = row_of_each(offsets)
    rows = pieces.offsets[piece] + (2 * turns + 1) * counts[piece] // (2 * kept[piece])
    return Pieces(pieces.bars.take(rows), offsets, pieces.numbers[rows], pieces.starts[rows])
