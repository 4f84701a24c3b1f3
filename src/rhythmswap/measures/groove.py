"""The groove distance: an assignment that forgives a drummer's timing but not a different note.

An onset pairs with at most one of the other rhythm. One left over costs 1, and a pair d pulses
apart costs 2 d**2, so timing within a third of a pulse is nearly free and onsets a whole pulse
apart are simply different. On a grid that is the Hamming distance; off it, no onset can fall on the
wrong side of a grid line.

`feel` finds its `pairs` here too, among hits that have strengths. Such a hit is one integer: its
tick, shifted left by `bits`, plus its strength less 1. A pair then saves by the weaker of the two.
For `groove`, `bits` is 0, so every strength is 1.
"""

import numpy as np

from rhythmswap._kernel import IntArray, compiled_if_large, kernel
from rhythmswap._kernel.vectors import Vector, load, maximum, minimum, spread, store
from rhythmswap.measures.hamming import differing
from rhythmswap.measures.measure import (
    Bits,
    Block,
    Frame,
    Lanes,
    Measure,
    Needs,
    Pairs,
    by_voice,
    squared,
)


@kernel
def _match(a: IntArray, b: IntArray, frame: Frame, bits: int, trail: IntArray) -> float:
    """The most that pairing hits can save, at pulse**2 - d**2 for a pair d ticks apart.

    Pairs keep their order. `saved[j]` is the best for b[:j] and the part of `a` so far; only
    b[low:high], within a pulse of a[i], can change. If `trail` has room, each pair that is best for
    a while is logged there as (i, j, the pair before it), and `last[j]` is the final pair behind
    `saved[j]`.
    """
    saved, last = frame.floats, frame.integers
    saved[0], last[0] = 0.0, -1
    mask, whole = (1 << bits) - 1, squared(frame.pulse >> bits)
    low = high = logged = 0
    for i in range(len(a)):
        while high < len(b) and b[high] < a[i] + frame.pulse:
            high += 1
            saved[high], last[high] = saved[high - 1], last[high - 1]
        while low < high and b[low] <= a[i] - frame.pulse:
            low += 1
        before, before_last = saved[low], last[low]
        for j in range(low, high):
            saving = (whole - squared((a[i] >> bits) - (b[j] >> bits))) * (
                min(a[i] & mask, b[j] & mask) + 1
            )
            paired, previous = before + saving, before_last
            before, before_last = saved[j + 1], last[j + 1]
            if saved[j] > saved[j + 1]:
                saved[j + 1], last[j + 1] = saved[j], last[j]
            if paired > saved[j + 1]:
                saved[j + 1], last[j + 1] = paired, logged
                if len(trail):
                    trail[3 * logged], trail[3 * logged + 1], trail[3 * logged + 2] = i, j, previous
                logged += 1
    last[0] = last[high]
    return float(saved[high])


@kernel
def groove(a: IntArray, b: IntArray, frame: Frame) -> float:
    """The least cost of pairs and of onsets left over."""
    whole = squared(frame.pulse)
    saved = _match(a, b, frame, 0, frame.integers[:0])
    return max((len(a) + len(b)) * whole - 2 * saved, 0.0) / whole


def pairs(a: IntArray, b: IntArray, frame: Frame, bits: int = 0) -> Pairs:
    candidates = int((b.searchsorted(a + frame.pulse) - b.searchsorted(a - frame.pulse)).sum())
    trail = np.empty(3 * candidates, np.int64)
    compiled_if_large(_match, len(a) + candidates, a)(a, b, frame, bits, trail)
    chosen, at = [], frame.integers[0]
    while at >= 0:
        *pair, at = trail[3 * at : 3 * at + 3]
        chosen.append(pair)
    first, second = np.array(chosen[::-1], dtype=np.int64).reshape(-1, 2).T
    return first, second


@kernel
def _in_lanes(a: Block, b: Block, pulse: int, saved: IntArray) -> Vector:
    """As `_match`, where b[low:high] is within a pulse of the query's onset in some lane.

    In ticks squared.
    """
    store(saved, 0, spread(0, saved))
    low = high = 0
    for i in range(a.onsets):
        onset = a.lows[i]
        while high < b.onsets and b.lows[high] < onset + pulse:
            high += 1
            store(saved, high, load(saved, high - 1))
        while low < high and b.highs[low] <= onset - pulse:
            low += 1
        run = before = load(saved, low)
        for j in range(low, high):
            above = load(saved, j + 1)
            move = minimum(abs(load(b.rows, j) - onset), pulse)
            saving = spread(pulse * pulse, saved) - move * move
            run = maximum(run, maximum(above, before + saving))
            store(saved, j + 1, run)
            before = above
    return spread(a.onsets + b.onsets, saved) * (pulse * pulse) - load(saved, high) * 2


@kernel
def cells(m: int, n: int, length: int) -> float:
    """About half the table is within a pulse of some lane."""
    return 0.7 * m * n


MEASURE = Measure(
    "groove",
    "For bars of played drums: the share of hits that do not match, forgiving timing",
    metric=False,
    needs=Needs.PULSES,
    cost=by_voice(groove),
    pairs=pairs,
    unit="mismatch",
    silent_cost=None,
    sizes=lambda packed: packed.counts,
    voices="drums",
    weights={"kick": 2, "snare": 1, "cymbals": 0.5, "other": 0.5},
    lanes=Lanes(
        _in_lanes, cells, lambda span, most, pulse: max(2 * most * pulse * pulse, span), power=2
    ),
    bits=Bits(differing, exact=True),
)
