"""Distances between two sets of rhythms, one pair at a time. This serves every measure and every size."""

import math
from functools import cache, cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from rhythmswap._kernel import Array, best, kernel
from rhythmswap.measures.comparison import Comparison
from rhythmswap.measures.measure import Cost, Frame, Side
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.packed import Packed
from rhythmswap.model.rhythm import Rhythm, boxes


class Flat(NamedTuple):
    """The arrays of a `Packed` as a kernel takes them, and room for one rhythm at a finer resolution."""

    ticks: Array
    cuts: Array
    lengths: Array
    resolutions: Array
    spare: Array


@kernel
def _side(flat: Flat, index: int, width: int, factor: int) -> Side:
    cuts = flat.cuts[index * width : (index + 1) * width + 1]
    ticks = flat.ticks[cuts[0] : cuts[width]]
    if factor > 1:
        for i in range(len(ticks)):
            flat.spare[i] = ticks[i] * factor
        ticks = flat.spare[: len(ticks)]
    return Side(ticks, cuts, flat.lengths[index] * factor)


@kernel
def pair_at(rows: Flat, row: int, columns: Flat, column: int, blank: Frame) -> tuple[Side, Side, Frame]:
    """Two rhythms at the coarsest resolution that holds both, and their frame."""
    own, other = rows.resolutions[row], columns.resolutions[column]
    finer = other_finer = own // own
    if own != other:
        common = math.gcd(own, other)
        finer, other_finer = other // common, own // common
    first = _side(rows, row, len(blank.weights), finer)
    second = _side(columns, column, len(blank.weights), other_finer)
    lengths = (first.length, second.length)
    return (
        first,
        second,
        Frame(own * finer, lengths, blank.weights, blank.silent_cost, blank.integers, blank.floats),
    )


@cache
def _filler(cost: Cost) -> Any:
    @kernel
    def fill(rows: Flat, chosen: Array, columns: Flat, wanted: Array, floors: Array, blank: Frame, out: Array) -> None:
        for k in range(len(chosen)):
            for column in range(len(wanted)):
                if wanted[column] >= floors[k]:
                    first, second, frame = pair_at(rows, chosen[k], columns, column, blank)
                    out[k, column] = cost(first, second, frame)

    return fill


class Pairwise:
    """The distances between `rows` and `columns`, which have the same voices."""

    def __init__(self, rows: Packed, columns: Packed, comparison: Comparison) -> None:
        self.rows, self.columns, self.comparison = rows, columns, comparison
        self.measure = comparison.measure
        a, b = rows.extent, columns.extent
        self.onsets = a.most + b.most
        # No kernel's sums exceed a few spans for each onset. Past 64 bits they run on Python's integers.
        resolution = min(math.lcm(a.common, b.common), a.finest * b.finest)
        self.dtype = np.int64 if 8 * (self.onsets + 1) * (a.span + b.span + 1) * resolution < 2**63 else object

    def arguments(self) -> tuple[Flat, Flat, Frame]:
        """Both sides and a frame for `pair_at`, with scratch space that no other thread shares."""

        def flat(packed: Packed) -> Flat:
            ticks, lengths, resolutions = (
                np.require(array, self.dtype, ["C", "W"])
                for array in (packed.ticks, packed.lengths, packed.resolutions)
            )
            spare = np.empty(packed.extent.most, self.dtype)
            return Flat(ticks, np.require(packed.cuts, np.int64, ["C", "W"]), lengths, resolutions, spare)

        size = 16 * (self.onsets + 1)
        weights, silence = self.comparison.voice_weights(self.rows), self.comparison.silence(self.rows)
        blank = Frame(1, (0, 0), weights, silence, np.empty(size, self.dtype), np.empty(size))
        return flat(self.rows), flat(self.columns), blank

    def fill(self, chosen: Array, span: slice, wanted: Array, floors: Array, out: Array, steps: float) -> None:
        """Set out[k, c] for each chosen row and each column in `span`, at least where wanted[c] >= floors[k].

        `steps` is the size of the whole job, which decides whether it is worth compiling.
        """
        if self.measure.cost:
            rows, (ticks, cuts, lengths, resolutions, spare), blank = self.arguments()
            columns = Flat(ticks, cuts[span.start * self.rows.width :], lengths[span], resolutions[span], spare)
            best(_filler(self.measure.cost), steps, ticks)(rows, chosen, columns, wanted, floors, blank, out)
        elif self.measure.table:
            out[:] = self._from_boxes(chosen, span)
        else:
            for k, column in np.argwhere(wanted >= floors[:, None]).tolist():
                out[k, column] = self._from_function(self._rhythms[0][chosen[k]], self._rhythms[1][span.start + column])

    @cached_property
    def _boxes(self) -> list[list[list[str]]]:
        """For rows and for columns, the box notation of each voice of each rhythm, from its pickup on."""

        def spelled(packed: Packed, rhythm: int, voice: int) -> str:
            voices = range(packed.width)
            start = min(int(packed.voice(rhythm, v)[:1].min(initial=0)) for v in voices)
            return boxes(packed.voice(rhythm, voice) - start, int(packed.lengths[rhythm]) - start)

        return [
            [[spelled(packed, rhythm, voice) for rhythm in range(len(packed))] for voice in range(packed.width)]
            for packed in (self.rows, self.columns)
        ]

    def _from_boxes(self, chosen: Array, span: slice) -> Any:
        assert self.measure.table
        total, silence = 0.0, self.comparison.silence(self.rows)
        for v, weight in enumerate(self.comparison.voice_weights(self.rows)):
            costs = self.measure.table([self._boxes[0][v][row] for row in chosen], self._boxes[1][v][span])
            a, b = self.rows.counts[chosen, v, None], self.columns.counts[span, v]
            if self.rows.voices or silence >= 0:
                silent = (a * b == 0) if silence >= 0 else (a + b == 0)
                costs = np.where(silent, abs(silence) * (a + b), costs)
            total = total + weight * costs
        return total

    @cached_property
    def _rhythms(self) -> list[list[Rhythm]]:
        return [[Rhythm._of(p.take([i]), "rhythm") for i in range(len(p))] for p in (self.rows, self.columns)]

    def _from_function(self, first: Rhythm, second: Rhythm) -> float:
        assert callable(self.comparison.method)
        result = self.comparison.method(first, second)
        if not isinstance(result, Real) or not 0 <= result < math.inf:
            raise RhythmError(
                f"{self.measure.name} returned {result!r} for {first!r} and {second!r}; "
                "a measure must return a finite number of 0 or more."
            )
        return float(result)
