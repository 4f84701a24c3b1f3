"""Compares one piece with many under `feel`, by quick lower bounds and exact distances.

The bound drops the rule that a hit pairs only once. Each hit of the other piece then saves the most
that it could with any hit of the query's bar, which depends only on its voice, its time and its
strength. That is looked up in a table with a lane for each of 64 bars of the query, so a hit costs
a few vector steps against all of them.

A pair saves `closeness * min(strength, other strength)`. Over the hits in reach, that is at most
`min(strength * greatest closeness, greatest closeness * other strength)`, and those two maxima are
the tables.
"""

from typing import NamedTuple, Self

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray, ceil_div, compiled_if_large, kernel
from rhythmswap._kernel.vectors import (
    LANES,
    aligned,
    as_singles,
    least_in,
    load,
    minimum,
    spread,
    store,
)
from rhythmswap.measures.feel.hits import BITS, FULL, PULSE, line_strength
from rhythmswap.measures.feel.measure import feel
from rhythmswap.measures.measure import Frame
from rhythmswap.model.bar_table import BarTable
from rhythmswap.system.running import require_memory

# The tables have a row for each multiple of _STEP ticks, where written notes fall, and one for each
# gap between those.
_STEP = 10
# The first and the last row stand for all the time beyond them.
_EARLIEST, _LATEST = -PULSE, 64 * PULSE
_CLOSE = 32  # the closeness of two hits at one time. It is rounded up, so that the bound holds.
_HITS_IN_16_BITS = 31  # each saves at most _CLOSE * FULL
_ROUNDING = 1e-5  # more than float32 can be out by in a sum over the voices


class Tables(NamedTuple):
    """The query's bars in blocks of LANES, as flat arrays with LANES values to an entry."""

    closeness: IntArray  # int16 (blocks, voices, times)
    saving: IntArray  # int16 (blocks, voices, times)
    capacity: FloatArray  # float32 (blocks, voices): the most that the query's line can save
    sizes: FloatArray  # float32 (blocks,): the weighted strength of each bar
    shares: FloatArray  # float32: the weights, scaled so that the greatest is 1
    times: int


class Settings(NamedTuple):
    """How the distance is worked out."""

    piece: int  # the query's place in its index
    weights: FloatArray  # of the voices
    silent_cost: float  # below 0 if the measure sees to silence, as the bound assumes
    within: bool  # whether only the query's bars count


class Scratch(NamedTuple):
    """Working space for one piece at a time."""

    savings: FloatArray  # a row for each of its lines
    bounds: FloatArray  # a row for each of its bars
    to_piece: FloatArray  # for each bar of the query, the least distance so far
    to_query: FloatArray  # likewise for each of its bars
    frame: Frame


class Query(NamedTuple):
    """A piece, ready to be compared with those of any index that has the same voices."""

    own: BarTable
    settings: Settings
    tables: Tables

    @classmethod
    def of(cls, own: BarTable, settings: Settings) -> Self:
        """Build the tables."""
        lines = own.line_offsets[settings.piece : settings.piece + 2]
        hits = own.hits[slice(*own.hit_offsets[lines])]
        bars = _bar_count(own, settings.piece)
        voices = len(settings.weights)
        blocks = ceil_div(bars, LANES)
        times = _row_of((int(hits.max(initial=0)) >> BITS) + PULSE + _STEP, 2**62) + 1
        cells = blocks * voices * times * LANES
        require_memory(4 * cells, f"a query of {bars:,} different bars", "Choose some with --bars.")
        tables = Tables(
            closeness=aligned(cells, np.int16),
            saving=aligned(cells, np.int16),
            capacity=aligned(blocks * voices * LANES, np.float32),
            sizes=aligned(blocks * LANES, np.float32),
            shares=(settings.weights / (settings.weights.max() or 1)).astype(np.float32),
            times=times,
        )
        tables.sizes[bars:] = 1  # a lane with no bar saves nothing, and so is as far as can be
        compiled_if_large(_fill_tables, 400 * len(hits))(own, settings.piece, tables)
        return cls(own, settings, tables)

    def lower_bounds(self, other: BarTable, pieces: IntArray) -> FloatArray:
        """For each of some pieces of an index, a value that its distance is not below."""
        out = np.zeros(len(pieces))
        if self.settings.silent_cost < 0:
            scratch, hits = self._scratch(other, pieces)
            compiled_if_large(_lower_bounds, 20 * hits)(*self, other, pieces, scratch, out)
        return out

    def distances(self, other: BarTable, pieces: IntArray) -> FloatArray:
        """The exact distance to each of some pieces of an index."""
        out = np.empty(len(pieces))
        scratch, hits = self._scratch(other, pieces)
        compiled_if_large(_distances, 20 * hits + 10 * len(pieces) * len(self.own.hits))(
            *self, other, pieces, scratch, out
        )
        return out

    def bar_distances(
        self, own_bars: IntArray, other: BarTable, piece: int, bars: IntArray
    ) -> FloatArray:
        """The distance from each distinct bar `own_bars[k]` of the query to a piece's `bars[k]`."""
        first, stop = other.hit_offsets[other.line_offsets[piece : piece + 2]].tolist()
        out, frame = np.empty(len(bars)), self._frame(stop - first)
        compiled_if_large(_bar_distances, 100 * len(out))(
            self.own, self.settings, own_bars, other, piece, bars, frame, out
        )
        return out

    def _scratch(self, other: BarTable, pieces: IntArray) -> tuple[Scratch, int]:
        """Room for the largest of the pieces, and how many hits they have in all."""
        first = other.line_offsets[pieces]
        stop = other.line_offsets[pieces + 1]
        hits = other.hit_offsets[stop] - other.hit_offsets[first]
        bars = int((other.bar_offsets[pieces + 1] - other.bar_offsets[pieces]).max())
        scratch = Scratch(
            savings=np.empty(int((stop - first).max()) * LANES, np.float32),
            bounds=np.empty(bars * LANES, np.float32),
            to_piece=np.empty(len(self.tables.sizes)),
            to_query=np.empty(bars),
            frame=self._frame(int(hits.max())),
        )
        return scratch, int(hits.sum())

    def _frame(self, hits: int) -> Frame:
        return Frame(
            PULSE * FULL,
            (0, 0),
            self.settings.weights,
            -1.0,
            np.empty(hits + 1, np.int64),
            np.empty(hits + 1),
        )


@kernel
def _bar_count(index: BarTable, piece: int) -> int:
    return int(index.bar_offsets[piece + 1] - index.bar_offsets[piece])


@kernel
def _row_of(tick: int, times: int) -> int:
    """The row of a voice's table that holds a tick."""
    since = min(max(tick, _EARLIEST), _LATEST) - _EARLIEST
    steps = since // _STEP
    return min(2 * steps + (since > steps * _STEP), times - 1)


@kernel
def _fill_tables(own: BarTable, piece: int, tables: Tables) -> None:
    voices = len(tables.shares)
    for bar in range(_bar_count(own, piece)):
        block, lane = bar // LANES, bar % LANES
        for voice in range(voices):
            line = own.line_offsets[piece] + own.lines_of_bar[own.bar_offsets[piece] + bar, voice]
            tables.capacity[(block * voices + voice) * LANES + lane] = _CLOSE * int(
                line_strength(own, line)
            )
            tables.sizes[bar] += tables.shares[voice] * line_strength(own, line)
            for hit in own.hits[own.hit_offsets[line] : own.hit_offsets[line + 1]]:
                tick, strength = int(hit >> BITS), int(hit & FULL - 1) + 1
                for row in range(
                    _row_of(tick - PULSE, tables.times), _row_of(tick + PULSE, tables.times) + 1
                ):
                    low = _EARLIEST + row // 2 * _STEP + row % 2
                    high = low + row % 2 * (_STEP - 2)
                    gap = max(
                        low - tick if row > 0 else 0,
                        tick - high if row < tables.times - 1 else 0,
                        0,
                    )
                    close = _CLOSE - _CLOSE * gap * gap // (PULSE * PULSE)
                    cell = ((block * voices + voice) * tables.times + row) * LANES + lane
                    tables.closeness[cell] = max(tables.closeness[cell], close)
                    tables.saving[cell] = max(tables.saving[cell], close * strength)


@kernel
def _bound_bars(tables: Tables, block: int, other: BarTable, piece: int, scratch: Scratch) -> None:
    """Bound the distance from each bar of the piece to each lane's bar, in `scratch.bounds`."""
    voices = len(tables.shares)
    first = int(other.line_offsets[piece])
    zeros = spread(0, scratch.savings)
    for line in range(first, other.line_offsets[piece + 1]):
        share = tables.shares[other.voice_of_line[line]]
        own = block * voices + other.voice_of_line[line]
        start = other.hit_offsets[line]
        stop = other.hit_offsets[line + 1]
        saved = zeros
        while start < stop and share > 0:
            run = spread(0, tables.saving)
            for k in range(start, min(start + _HITS_IN_16_BITS, stop)):
                hit = int(other.hits[np.uint64(k)])
                row = own * tables.times + _row_of(hit >> BITS, tables.times)
                run = run + minimum(
                    load(tables.closeness, row) * ((hit & FULL - 1) + 1), load(tables.saving, row)
                )
            saved = saved + as_singles(run)
            start += _HITS_IN_16_BITS
        store(
            scratch.savings,
            line - first,
            minimum(saved, load(tables.capacity, own)) * (2 * share / _CLOSE),
        )

    for bar in range(_bar_count(other, piece)):
        saved, size = zeros, 1e-30
        for voice in range(voices):
            own_line = other.lines_of_bar[other.bar_offsets[piece] + bar, voice]
            saved = saved + load(scratch.savings, own_line)
            size += tables.shares[voice] * line_strength(other, first + own_line)
        sizes = load(tables.sizes, block) + size
        store(scratch.bounds, bar, (sizes - saved - 1e-30) / sizes - _ROUNDING)


@kernel
def _mean(values: FloatArray, index: BarTable, piece: int) -> float:
    """The mean over a piece's bars, from a value for each distinct one.

    It adds up in the order that a matrix does.
    """
    total = count = 0.0
    for bar in range(_bar_count(index, piece)):
        repeats = float(index.repeats[index.bar_offsets[piece] + bar])
        total = total + repeats * max(values[bar], 0.0)
        count = count + repeats
    return total / count


@kernel
def _combined(
    own: BarTable, settings: Settings, other: BarTable, piece: int, scratch: Scratch
) -> float:
    """The distance between the pieces, from each bar's distance to its nearest."""
    there = _mean(scratch.to_piece, own, settings.piece)
    return there if settings.within else (there + _mean(scratch.to_query, other, piece)) / 2


@kernel
def _lower_bounds(
    own: BarTable,
    settings: Settings,
    tables: Tables,
    other: BarTable,
    pieces: IntArray,
    scratch: Scratch,
    out: FloatArray,
) -> None:
    for k in range(len(pieces)):
        for block in range(len(tables.sizes) // LANES):
            _bound_bars(tables, block, other, pieces[k], scratch)
            nearest = spread(1, scratch.bounds)
            for bar in range(_bar_count(other, pieces[k])):
                nearest = minimum(nearest, load(scratch.bounds, bar))
                earlier = scratch.to_query[bar] if block else 1.0
                scratch.to_query[bar] = min(earlier, least_in(load(scratch.bounds, bar)))
            store(scratch.bounds, 0, nearest)
            for lane in range(LANES):
                scratch.to_piece[block * LANES + lane] = scratch.bounds[lane]
        out[k] = _combined(own, settings, other, pieces[k], scratch)


@kernel
def _bar_distance(
    own: BarTable,
    settings: Settings,
    own_bar: int,
    other: BarTable,
    piece: int,
    bar: int,
    frame: Frame,
) -> float:
    """The distance between two bars, rounded at each step just as the solvers round it."""
    cost = own_size = size = 0.0
    for voice in range(len(settings.weights)):
        i = (
            own.line_offsets[settings.piece]
            + own.lines_of_bar[own.bar_offsets[settings.piece] + own_bar, voice]
        )
        j = other.line_offsets[piece] + other.lines_of_bar[other.bar_offsets[piece] + bar, voice]
        a = own.hits[own.hit_offsets[i] : own.hit_offsets[i + 1]]
        b = other.hits[other.hit_offsets[j] : other.hit_offsets[j + 1]]
        weight = settings.weights[voice]
        own_strength = line_strength(own, i) / FULL
        strength = line_strength(other, j) / FULL
        own_size = own_size + weight * own_strength
        size = size + weight * strength
        if len(a) and len(b) and weight:
            cost += weight * feel(a, b, frame)
        elif settings.silent_cost >= 0:
            cost += weight * (settings.silent_cost * (len(a) + len(b)))
        else:
            cost += weight * (own_strength + strength)
    return cost / (own_size + size) if own_size + size > 0 else cost


@kernel
def _bar_distances(
    own: BarTable,
    settings: Settings,
    own_bars: IntArray,
    other: BarTable,
    piece: int,
    bars: IntArray,
    frame: Frame,
    out: FloatArray,
) -> None:
    for k in range(len(out)):
        out[k] = _bar_distance(own, settings, own_bars[k], other, piece, bars[k], frame)


@kernel
def _distances(
    own: BarTable,
    settings: Settings,
    tables: Tables,
    other: BarTable,
    pieces: IntArray,
    scratch: Scratch,
    out: FloatArray,
) -> None:
    """Two bars are compared only if their bound could beat the nearest so far of one or the other.

    A first pass tries each bar's pair of least bound, which leaves the second little to do.
    """
    own_bars = _bar_count(own, settings.piece)
    bounds = scratch.bounds
    for k in range(len(pieces)):
        piece, bars = pieces[k], _bar_count(other, pieces[k])
        scratch.to_piece[:] = np.inf
        scratch.to_query[:] = -np.inf if settings.within else np.inf
        for block in range(len(tables.sizes) // LANES):
            _bound_bars(tables, block, other, piece, scratch)
            if settings.silent_cost >= 0:
                bounds[: bars * LANES] = 0
            least = spread(np.inf, bounds)
            for bar in range(bars):
                least = minimum(least, load(bounds, bar))
            store(scratch.savings, 0, least)
            for is_second_pass in (False, True):
                for bar in range(bars):
                    least_of_bar = least_in(load(bounds, bar))
                    for lane in range(min(own_bars - block * LANES, LANES)):
                        own_bar = block * LANES + lane
                        bound = bounds[bar * LANES + lane]
                        is_due = (
                            is_second_pass
                            or bound == least_of_bar
                            or bound == scratch.savings[lane]
                        )
                        if is_due and max(bound, 0) < max(
                            scratch.to_piece[own_bar], scratch.to_query[bar]
                        ):
                            distance = _bar_distance(
                                own, settings, own_bar, other, piece, bar, scratch.frame
                            )
                            scratch.to_piece[own_bar] = min(scratch.to_piece[own_bar], distance)
                            scratch.to_query[bar] = min(scratch.to_query[bar], distance)
                            bounds[bar * LANES + lane] = np.inf
        out[k] = _combined(own, settings, other, piece, scratch)
