"""The directed swap distance from one rhythm to 64 others at once, one to each vector lane.

For bars, the recurrence D[i][j] = |s_i - t_j| + min(D[i-1][j], D[i-1][j-1]) beats the sweep although it is
quadratic: it has no branches, and needs only its band of |S| - |T| + 1 diagonals. Rhythms with equal onset
counts take the same steps, so they can share them. Long pieces, and blocks that are nearly empty, go to the
sweep; `_times` decides for each block. Importing this module imports Numba.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rhythmswap._kernel import Array, compiled, kernel
from rhythmswap.assignment._sweep import least_cost
from rhythmswap.engine.vectors import LANES, add, gap, load, minimum, store
from rhythmswap.measures.comparison import Comparison
from rhythmswap.model.distinct import distinct
from rhythmswap.model.packed import Packed
from rhythmswap.model.ragged import cuts_from

_SHORT = 1024  # onsets; beyond this a rhythm always goes to the sweep
_FEW_ROWS = 32  # for these, finding a corpus's repeats takes longer than computing them
# Nanoseconds, as measured by benchmarks/crossover.py. Only their ratio matters.
_CELL = 1.1  # one cell of the band in all lanes, for each byte of the integer type
_SWEPT = 7.5  # one onset in the sweep


class Layout(NamedTuple):
    """One voice of a corpus: its distinct rhythms, sorted by onset count, in blocks of up to LANES.

    Block b holds places `bounds[b]` to `bounds[b + 1]`, each with `counts[b]` onsets. Unless `offsets[b]` is
    -1, onset i of its lane l is `lanes[(offsets[b] + i) * LANES + l]`.
    """

    bounds: Array
    counts: Array
    offsets: Array
    lanes: Array
    ticks: Array
    starts: Array  # by place: where its onsets are in `ticks`
    lasts: Array  # by place: the last rhythm of the corpus that has it
    places: Array  # by rhythm of the corpus


def suits(rows: Packed, columns: Packed) -> bool:
    """Whether one resolution holds all the rhythms, with every cost exact as a float."""
    a, b = rows.extent, columns.extent
    return (a.span + b.span + 1) * math.lcm(a.common, b.common) * max(a.most, b.most, 4) < 2**53


class Lanes:
    """The directed swap distances between `rows` and `columns`, which have the same voices."""

    def __init__(self, rows: Packed, columns: Packed, comparison: Comparison) -> None:
        self.pulse = math.lcm(rows.extent.common, columns.extent.common)
        self.weights, self.silence = comparison.voice_weights(rows), comparison.silence(rows)
        self.most = max(rows.extent.most, columns.extent.most)
        self.queries = [self._voice(rows, v) for v in range(rows.width)]

        (low, high, most), (other_low, other_high, other_most) = _short_bounds(rows), _short_bounds(columns)
        self.most_short = max(most, other_most)
        bound = (max(high, other_high) - min(low, other_low)) * self.pulse * max(self.most_short, 1) + 1
        self.dtype = np.int16 if bound < 2**15 else np.int32 if bound < 2**31 else np.int64
        merge_repeats = len(rows) > _FEW_ROWS
        key, layouts = columns.memo.get("lanes", (None, None))
        if key != (self.pulse, self.dtype, merge_repeats):
            layouts = [_lay_out(self._voice(columns, v), self.dtype, merge_repeats) for v in range(columns.width)]
            columns.memo["lanes"] = (self.pulse, self.dtype, merge_repeats), layouts
        self.layouts: list[Layout] = layouts

    def _voice(self, packed: Packed, voice: int) -> Packed:
        solo = packed.solo(voice)
        return solo if self.pulse == 1 else solo.scaled(self.pulse // packed.resolutions)

    def steps(self) -> tuple[Array, float]:
        """Roughly the nanoseconds that each row takes, and the share of the total that goes to the sweep."""
        times, swept = np.zeros(len(self.queries[0])), 0.0
        for queries, layout in zip(self.queries, self.layouts, strict=True):
            sizes, inverse, repeats = np.unique(queries.totals, return_inverse=True, return_counts=True)
            each, in_sweep = np.zeros((2, len(sizes)))
            compiled(_estimate)(sizes, layout, each, in_sweep)
            times += each[inverse] + len(layout.places)
            swept += float(in_sweep @ repeats)
        return times, swept / times.sum()

    def fill(self, chosen: Array, floors: Array, out: Array, places: Array) -> None:
        """Set out[places[k]] to the distances from row `chosen[k]`, at least from column `floors[k]` on."""
        query, band = (
            _aligned((self.most_short + 1) * LANES, self.dtype),
            _aligned((self.most_short + 1) * LANES, self.dtype),
        )
        work = np.empty(3 * self.most, np.int64)
        for v, (queries, layout) in enumerate(zip(self.queries, self.layouts, strict=True)):
            scratch = query, band, work, np.zeros(len(layout.starts))
            terms = float(self.pulse), self.weights[v], self.silence, v > 0
            compiled(_fill)(queries.ticks, queries.cuts, chosen, floors, layout, terms, scratch, out, places)


def _short_bounds(packed: Packed) -> tuple[float, float, int]:
    """Among voices short enough for the lanes: bounds on their times, and the most onsets."""
    extent = packed.extent
    if extent.most <= _SHORT and packed.width == 1:
        return extent.longest - extent.span, extent.longest, extent.most
    if "short" not in packed.memo:
        short = np.where(packed.counts <= _SHORT, packed.counts, 0)
        latest = (packed.lengths / packed.resolutions)[short.any(axis=1)].max(initial=0)
        packed.memo["short"] = float(latest), int(short.max())
    latest, most = packed.memo["short"]
    return extent.longest - extent.span, latest, most


def _aligned(size: int, dtype: Any) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    padded = np.zeros(size + 64, dtype)
    skip = -padded.ctypes.data % 64 // padded.itemsize
    return padded[skip : skip + size]


def _lay_out(voice: Packed, dtype: Any, merge_repeats: bool) -> Layout:
    groups = distinct(voice) if merge_repeats else None
    chosen = groups.firsts if groups else slice(None)
    counts, starts = voice.totals[chosen], voice.cuts[:-1][chosen]
    members = np.bincount(counts)
    firsts = cuts_from(members)  # the first place of each onset count
    sizes = np.flatnonzero(members)
    runs = [np.arange(firsts[size], firsts[size + 1], LANES) for size in sizes]
    bounds, block_counts = np.concatenate([*runs, firsts[-1:]]), np.repeat(sizes, [len(run) for run in runs])

    # A block takes the room of 64 rhythms however few it holds, so long ones get it only if fairly full.
    stored = (block_counts <= _SHORT) & (block_counts <= 64 * np.diff(bounds))
    offsets = cuts_from(block_counts * stored)
    layout = Layout(
        bounds=bounds,
        counts=block_counts,
        offsets=np.where(stored, offsets[:-1], -1),
        lanes=_aligned(int(offsets[-1]) * LANES, dtype),
        ticks=voice.ticks,
        starts=np.empty(len(counts), np.int64),
        lasts=np.empty(len(counts), np.int64),
        places=np.empty(len(counts), np.uint32),
    )
    lasts = groups.lasts() if groups else np.arange(len(counts))
    compiled(_deal)(counts, starts, lasts, firsts, bounds.searchsorted(firsts), layout)
    return layout._replace(places=layout.places[groups.kinds]) if groups else layout


@kernel
def _deal(counts: Array, starts: Array, lasts: Array, free: Array, blocks: Array, layout: Layout) -> None:
    """A counting sort: give each rhythm the next `free` place for its onset count, in that count's open block."""
    for r in range(len(counts)):
        n = counts[r]
        place, block = free[n], blocks[n]
        layout.places[r], layout.starts[place], layout.lasts[place] = place, starts[r], lasts[r]
        if layout.offsets[block] >= 0:
            at = layout.offsets[block] * LANES + place - layout.bounds[block]
            for i in range(n):
                layout.lanes[np.uint64(at + i * LANES)] = layout.ticks[np.uint64(starts[r] + i)]
        free[n] += 1
        blocks[n] += free[n] == layout.bounds[block + 1]


@kernel
def _times(m: int, layout: Layout, block: int) -> tuple[float, float]:
    """How long a block takes in the lanes, and in the sweep, against a rhythm of m onsets."""
    n, filled = layout.counts[block], layout.bounds[block + 1] - layout.bounds[block]
    possible = m <= _SHORT and layout.offsets[block] >= 0
    in_lanes = (abs(m - n) + 1) * min(m, n) * _CELL * layout.lanes.itemsize if possible else math.inf
    return in_lanes, filled * (m + n) * _SWEPT


@kernel
def _estimate(sizes: Array, layout: Layout, each: Array, swept: Array) -> None:
    for k in range(len(sizes)):
        for block in range(len(layout.counts)):
            in_lanes, in_sweep = _times(sizes[k], layout, block)
            each[k] += min(in_lanes, in_sweep)
            swept[k] += in_sweep if in_sweep < in_lanes else 0.0


@kernel
def _recurrence(s: Array, s_at: int, m: int, t: Array, t_at: int, n: int, band: Array) -> None:
    """Leave in band[0] the cost of sending m sources onto n <= m targets, in every lane.

    After target j, band[d] is D[j + d][j]. No value exceeds m times the span, which the integer type holds.
    """
    target = load(t, t_at)
    run = gap(target, target)
    for d in range(m - n + 1):
        run = add(run, gap(load(s, s_at + d), target))
        store(band, d, run)
    for j in range(1, n):
        target, run = load(t, t_at + j), load(band, 0)
        for d in range(m - n + 1):
            run = add(minimum(run, load(band, d)), gap(load(s, s_at + j + d), target))
            store(band, d, run)
    store(band, 0, run)


@kernel
def _fill(
    ticks: Array,
    cuts: Array,
    chosen: Array,
    floors: Array,
    layout: Layout,
    terms: tuple[float, float, float, bool],
    scratch: tuple[Array, Array, Array, Array],
    out: Array,
    places: Array,
) -> None:
    """Work out each row by place, where it stays in the cache, and then spread it in corpus order."""
    pulse, weight, silence, adding = terms
    repeated, band, work, costs = scratch
    for k in range(len(chosen)):
        query = ticks[cuts[chosen[k]] : cuts[chosen[k] + 1]]
        m = len(query)
        for i in range(m if m <= _SHORT else 0):
            for lane in range(LANES):
                repeated[np.uint64(i * LANES + lane)] = query[i]

        for block in range(len(layout.counts)):
            n, first = layout.counts[block], layout.bounds[block]
            results = costs[first : layout.bounds[block + 1]]
            in_lanes, in_sweep = _times(m, layout, block)
            if m == 0 or n == 0:
                for lane in range(len(results)):
                    results[lane] = weight * (silence * (m + n))
            elif in_lanes <= in_sweep:
                if m >= n:
                    _recurrence(repeated, 0, m, layout.lanes, layout.offsets[block], n, band)
                else:
                    _recurrence(layout.lanes, layout.offsets[block], n, repeated, 0, m, band)
                if pulse == 1:  # spares the division, which would take as long as the recurrence
                    for lane in range(len(results)):
                        results[lane] = weight * band[lane]
                else:
                    for lane in range(len(results)):
                        results[lane] = weight * (band[lane] / pulse)
            else:
                for lane in range(len(results)):
                    if layout.lasts[first + lane] >= floors[k]:
                        start = layout.starts[first + lane]
                        cost = least_cost(query, layout.ticks[start : start + n], True, work)
                        results[lane] = weight * (cost / pulse)

        row = out[places[k]]
        if adding:
            for column in range(len(row)):
                row[column] += costs[layout.places[column]]
        else:
            for column in range(len(row)):
                row[column] = costs[layout.places[column]]
