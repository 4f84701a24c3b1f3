"""Bootstrap support: how often a split comes back when a matrix's data are drawn again."""

from collections.abc import Callable
from numbers import Integral
from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray, Mask
from rhythmswap.analysis.matrix.matrix import DistanceMatrix
from rhythmswap.model.errors import RhythmError
from rhythmswap.system.running import progress

MOST_REPLICATES = 10_000


class Splits(NamedTuple):
    """Split k parts the rhythms `cycle[starts[k]:stops[k]]` from the rest."""

    cycle: list[int]
    starts: IntArray
    stops: IntArray
    weights: FloatArray

    def keys(self) -> list[int]:
        """A key for each split, or 0 if it has no weight.

        The key has a bit for each rhythm on the side away from the first.
        """
        before, least = [0], 1e-9 * self.weights.max(initial=0)
        for rhythm in self.cycle:
            before.append(before[-1] | 1 << int(rhythm))
        sides = (
            before[stop] ^ before[start]
            for start, stop in zip(self.starts.tolist(), self.stops.tolist(), strict=True)
        )
        sides = (side ^ before[-1] if side & 1 else side for side in sides)
        return [
            side if weight > least else 0
            for side, weight in zip(sides, self.weights.tolist(), strict=True)
        ]

    def smaller_side(self, k: int, names: list[str]) -> frozenset[str]:
        """The names on the smaller side of a split."""
        start, stop, cycle = self.starts[k], self.stops[k], self.cycle
        side = (
            cycle[start:stop] if 2 * (stop - start) <= len(cycle) else cycle[:start] + cycle[stop:]
        )
        return frozenset(names[rhythm] for rhythm in side)

    def are_inner(self) -> Mask:
        """Whether each split has two rhythms or more on both sides."""
        sizes = self.stops - self.starts
        return np.asarray((sizes > 1) & (sizes < len(self.cycle) - 1))


def check_replicates(replicates: int, seed: int | None) -> None:
    """Refuse bad settings before any work."""
    if (
        isinstance(replicates, bool)
        or not isinstance(replicates, Integral)
        or not 0 <= replicates <= MOST_REPLICATES
    ):
        raise RhythmError(
            f"`bootstrap` cannot be {replicates!r}; give a number of replicates up to 10,000, "
            "such as 200."
        )
    check_seed(seed)


def check_seed(seed: int | None) -> None:
    """Refuse a seed that NumPy would not take."""
    if seed is not None and (not isinstance(seed, Integral) or seed < 0):
        raise RhythmError(f"`seed` cannot be {seed!r}; give a whole number of 0 or more.")


def shares(
    matrix: DistanceMatrix,
    found: Splits,
    build: Callable[[FloatArray], Splits],
    replicates: int,
    seed: int | None,
) -> dict[int, float]:
    """For the key of each split that was found, the share of the replicates that have it."""
    counts = dict.fromkeys(found.keys(), 0)
    with progress("Resampling", replicates) as advance:
        for values in matrix._resampled(replicates, seed):
            for key in counts.keys() & set(build(values).keys()):
                counts[key] += 1
            advance(1)
    return {key: count / replicates if key else 0.0 for key, count in counts.items()}
