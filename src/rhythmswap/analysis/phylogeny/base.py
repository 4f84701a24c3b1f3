"""What trees and networks share: a graph whose path lengths approximate a matrix."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray
from rhythmswap.analysis.matrix.compute import corpus_for, distance_matrix
from rhythmswap.analysis.matrix.matrix import DistanceMatrix, matrix_in
from rhythmswap.analysis.phylogeny.ancestors import Ancestor, best_matches
from rhythmswap.analysis.phylogeny.bootstrap import Splits
from rhythmswap.loading.load import Source
from rhythmswap.measures.comparison import Comparison, Function
from rhythmswap.measures.registry import DEFAULT
from rhythmswap.model import hooks, limits
from rhythmswap.model.errors import RhythmError

_MOST_SHUFFLED = 500  # leaves


class Drawing(NamedTuple):
    """A graph in the plane, with edges as long as they weigh."""

    points: FloatArray  # (points, 2) in units of distance
    edges: IntArray  # (edges, 2) indices into `points`
    leaves: IntArray  # the point of each rhythm
    inner: IntArray  # the point of each inner node; node 1 comes first
    cycle: list[int]  # the rhythms in the order that they face outwards, starting to the right
    splits: IntArray  # of each edge


class Phylogeny(hooks.Displayed, ABC):
    """`fit` is 100 (1 - sum of squared errors / sum of squared distances), against `matrix`."""

    matrix: DistanceMatrix
    fit: float
    _splits: Splits
    _shares: dict[int, float] | None = None  # of the bootstrap's replicates, by each split's key

    @cached_property
    def shuffled_fit(self) -> float:
        """The mean fit of the same distances, dealt out at random among the pairs.

        Distances that are all much alike fit well with no structure at all, so `fit` is evidence
        only as far as it is above this.
        """
        from scipy.spatial.distance import squareform

        distances, random = squareform(self.matrix._square()), np.random.default_rng(0)
        fits = []
        for _ in range(int(np.clip(400 // len(self.names), 1, 20))):
            shuffled = DistanceMatrix(squareform(random.permutation(distances)), self.names)
            fits.append(self._rebuilt(shuffled).fit)
        return float(np.mean(fits))

    @abstractmethod
    def _rebuilt(self, matrix: DistanceMatrix) -> Phylogeny:
        """The same kind of graph for other distances."""

    def _fits(self) -> str:
        """The fit in words, with its baseline unless that says nothing or takes long."""
        has_baseline = 3 < len(self.names) <= _MOST_SHUFFLED
        baseline = f" (shuffled: {self.shuffled_fit:.1f}%)" if has_baseline else ""
        return f"fit {self.fit:.1f}%{baseline}"

    @property
    def support(self) -> dict[frozenset[str], float] | None:
        """The share of bootstrap replicates that have each inner split, or None without any.

        A split is given by its smaller side.
        """
        if (shares := self._support()) is None:
            return None
        names = self.names
        inner = np.flatnonzero(self._splits.are_inner()).tolist()
        keys = self._splits.keys()
        # A root's two branches are one split.
        once = {keys[k] or -k - 1: k for k in reversed(inner)}
        return {
            self._splits.smaller_side(k, names): float(shares[k]) for k in sorted(once.values())
        }

    def _support(self, splits: Splits | None = None) -> FloatArray | None:
        """The support of each of these splits, by default its own."""
        if self._shares is None:
            return None
        keys = (splits or self._splits).keys()
        return np.array([self._shares.get(key, 0.0) for key in keys])

    @property
    def names(self) -> list[str]:
        """The name of each leaf."""
        return self.matrix.names

    @abstractmethod
    def _drawing(self) -> Drawing:
        """The graph laid out by equal angles."""

    @abstractmethod
    def _to_leaves(self, point: int) -> FloatArray:
        """The path length from a point of the drawing to each leaf."""

    def ancestors(self, node: int | None = None) -> list[Ancestor]:
        """Return the rhythms whose distances to the leaves best match those of inner nodes.

        Every pattern of the leaves' length is tried, which must be at most 20 whole pulses.

        Parameters
        ----------
        node : int, optional
            Search for this node only. Figures show the numbers when given ``node_numbers=True``.

        Returns
        -------
        list of Ancestor
            One for each node.

        Examples
        --------
        >>> import rhythmswap as rs
        >>> len(rs.tree("flamenco").ancestors())
        3
        """
        inner = self._drawing().inner
        if node is not None and node not in range(1, len(inner) + 1):
            raise RhythmError(
                f"there is no inner node {node!r}; this has {len(inner)}, counted from 1."
            )
        if node is None:
            limits.check(
                len(inner), 200, "inner nodes", "choose one with `node`, or use fewer rhythms"
            )
        nodes = range(1, len(inner) + 1) if node is None else [node]
        return best_matches(
            self.matrix, {number: self._to_leaves(inner[number - 1]) for number in nodes}
        )


def fit_of(observed: FloatArray, fitted: FloatArray) -> float:
    """The least-squares fit, in percent."""
    total = (observed**2).sum()
    return (
        round(float(100 * (1 - ((observed - fitted) ** 2).sum() / total)), 10) if total else 100.0
    )


def as_matrix(
    source: DistanceMatrix | Source | Iterable[Source],
    measure: str | Function | None,
    what: str,
    most: int,
    by: str | None = None,
    approximate: bool = False,
) -> DistanceMatrix:
    """The matrix given, or that of the rhythms given, if there are at most `most`."""
    wanted = Comparison.of(measure or DEFAULT).measure
    rhythms = matrix_in(source) or corpus_for(wanted, source)
    check_size(len(rhythms), what, most)
    if not isinstance(rhythms, DistanceMatrix):
        return distance_matrix(rhythms, measure=measure or DEFAULT, by=by, approximate=approximate)
    check_as_computed(rhythms, measure, by, approximate)
    return rhythms


def check_as_computed(
    matrix: DistanceMatrix, measure: str | Function | None, by: str | None, approximate: bool
) -> None:
    """Refuse options that a finished matrix was not computed with."""
    in_bars = matrix._comparison is not None and matrix._comparison.in_bars
    has_other_measure = measure is not None and measure != matrix.measure
    is_too_exact = approximate and not matrix._accuracy
    if has_other_measure or is_too_exact or (by is not None and not in_bars):
        raise RhythmError(
            "this matrix is computed already. Give the measure and its options to "
            "distance_matrix instead."
        )


def check_size(count: int, what: str, most: int) -> None:
    """Refuse too many rhythms, and say how to have fewer."""
    remedy = "narrow the corpus with a subfolder or a glob, or with `bars` in place of `split`"
    limits.check(count, most, f"rhythms in {what}", remedy)


def voices_for(measure: str | Function | None) -> str | None:
    """How a measure wants files read, unless the user says."""
    return Comparison.of(measure or DEFAULT).measure.voices


def directions(starts: IntArray, stops: IntArray, count: int) -> FloatArray:
    """Unit vectors towards the middle of each run of leaves, with `count` round a circle."""
    angles = np.pi * (starts + stops - 1) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])
