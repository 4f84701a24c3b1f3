"""The one store of a corpus: its rhythms, as rows of batches."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from rhythmswap._kernel import IntArray
from rhythmswap.model.batch import BATCH_HITS, Batch, hit_counts
from rhythmswap.model.packed import Packed, concatenate, shared_voices
from rhythmswap.model.ragged import groups_of_size, joined_ranges


@dataclass(frozen=True, eq=False)
class Store:
    """The rhythms of a corpus: rhythm r is row `row_of_each[r]` of `batches[batch_of_each[r]]`."""

    batches: list[Batch]
    batch_of_each: IntArray
    row_of_each: IntArray

    @classmethod
    def of(cls, packed: Packed) -> Self:
        """Convert rhythms that are in memory already."""
        groups = groups_of_size(hit_counts(packed), BATCH_HITS)
        batches = [Batch.of(packed.take(rows) if len(groups) > 1 else packed) for rows in groups]
        sizes = np.array([len(rows) for rows in groups], np.int64)
        return cls(
            batches,
            np.repeat(np.arange(len(sizes)), sizes),
            joined_ranges(np.zeros_like(sizes), sizes)[0],
        )

    @classmethod
    def joined(cls, parts: list[Self], names: list[str]) -> Self:
        """All the rhythms of all the parts, which `names` name in an error."""
        named = {
            batch: name
            for part, name in zip(parts, names, strict=True)
            for batch, _ in part.members
        }
        shared_voices(list(named), list(named.values()))
        numbers = {batch: number for number, batch in enumerate(named)}
        batch_of_each = [
            np.array([numbers.get(batch, -1) for batch in part.batches])[part.batch_of_each]
            for part in parts
        ]
        row_of_each = [part.row_of_each for part in parts]
        return cls(list(named), np.concatenate(batch_of_each), np.concatenate(row_of_each))

    def __len__(self) -> int:
        return len(self.row_of_each)

    @cached_property
    def hit_counts(self) -> IntArray:
        """The number of hits in each rhythm."""
        counts = np.zeros(len(self), np.int64)
        for batch, members in self.members:
            counts[members] = batch.hit_counts[self.row_of_each[members]]
        return counts

    @cached_property
    def members(self) -> list[tuple[Batch, IntArray]]:
        """Each batch that is in use, with the positions of its rhythms in increasing order."""
        order = np.argsort(self.batch_of_each, kind="stable")
        numbers, starts = np.unique(self.batch_of_each[order], return_index=True)
        groups = np.split(order, starts[1:])
        return [
            (self.batches[number], group)
            for number, group in zip(numbers.tolist(), groups, strict=False)
        ]

    def take(self, positions: IntArray) -> Self:
        """The chosen rhythms, in the order given. Nothing is copied."""
        return replace(
            self,
            batch_of_each=self.batch_of_each[positions],
            row_of_each=self.row_of_each[positions],
        )

    def unpack(self, *, onsets_only: bool = False) -> Packed:
        """All the rhythms, each at its coarsest resolution."""
        parts = [
            batch.unpack(self.row_of_each[members], onsets_only=onsets_only).reduced()
            for batch, members in self.members
        ]
        packed = concatenate(parts, [""] * len(parts))
        if len(parts) > 1 and (np.diff(self.batch_of_each) < 0).any():
            packed = packed.take(
                np.argsort(np.concatenate([members for _, members in self.members]))
            )
        return packed
