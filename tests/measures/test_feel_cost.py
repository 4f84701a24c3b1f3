"""feel's vector kernel, against the recurrence written out plainly."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from rhythmswap._kernel import compiled
from rhythmswap.measures.feel import cost
from rhythmswap.model.bar_table import BarTable
from rhythmswap.model.bars import Pieces
from rhythmswap.model.packed import Packed

WEIGHTS = np.array([2, 0.3, 0])


def line_cost(a, b, silent_cost):
    """A line is a list of (tick, strength out of 32)."""
    if silent_cost is not None and not (a and b):
        return silent_cost * (len(a) + len(b))

    @cache
    def least(i, j):
        if i == len(a) or j == len(b):
            return sum(strength for _, strength in a[i:] + b[j:])
        (s, x), (t, y) = a[i], b[j]
        paired = abs(x - y) + 2 * min(x, y) * Fraction(s - t, 120) ** 2
        return min(x + least(i + 1, j), y + least(i, j + 1), paired + least(i + 1, j + 1))

    return least(0, 0) / 32


def bar_distance(a, b, silent_cost):
    total = sum(w * line_cost(x, y, silent_cost) for w, x, y in zip(WEIGHTS, a, b, strict=True))
    size = sum(
        w * s / 32 for bar in (a, b) for w, line in zip(WEIGHTS, bar, strict=True) for _, s in line
    )
    return total / size if size else total


def table_of(bars):
    lines = [line for bar in bars for line in bar]
    hits = np.array([32 * tick + strength - 1 for line in lines for tick, strength in line])
    offsets = np.cumsum([0, *map(len, lines)])
    ones = np.ones(len(bars), np.int64)
    packed = Packed(hits, offsets, ones, ones, ("a", "b", "c"))
    return BarTable.of(Pieces(packed, np.arange(len(bars) + 1), ones, 0.0 * ones))


@pytest.mark.parametrize("silent_cost", [None, 0.4])
@pytest.mark.parametrize(("start", "is_compiled"), [(-60, False), (-60, True), (10**12, True)])
def test_the_lanes_give_the_least_cost_of_pairing(monkeypatch, start, is_compiled, silent_cost):
    monkeypatch.setattr(cost, "compiled_if_large", lambda f, _: compiled(f) if is_compiled else f)
    random = np.random.default_rng(0)

    def line():
        gaps = random.choice([30, 31, 45, 80, 119, 120, 121, 700], random.choice([0, 1, 3, 9]))
        return [(start + tick, int(random.integers(1, 33))) for tick in np.cumsum(gaps).tolist()]

    bars = [[line(), line(), line()] for _ in range(69)] + [[[], [], []]]
    table, columns = table_of(bars), np.array([0, 1, 2, 69])
    lanes = cost.BarLanes.of(table, np.arange(70), cost.Costs.of(WEIGHTS, silent_cost))
    assert lanes.ticks.dtype == (np.int64 if start > 0 else np.int32)
    expected = [[bar_distance(a, bars[k], silent_cost) for k in columns] for a in bars]
    assert lanes.distances(table, columns) == pytest.approx(np.array(expected, float), abs=1e-14)
