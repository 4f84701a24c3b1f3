"""Ancestral rhythms, by trying every pattern."""

from __future__ import annotations

import threading
from dataclasses import dataclass

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray, Mask
from rhythmswap.analysis.matrix.matrix import DistanceMatrix
from rhythmswap.engine.choice import side_by_side
from rhythmswap.engine.solver import Task
from rhythmswap.measures.measure import Needs
from rhythmswap.model import limits
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.inside import packed_of
from rhythmswap.model.packed import PULSES
from rhythmswap.model.rhythm import boxes

MOST_PULSES = 20
_ENTRIES = 2**21  # distances held at once
_TIE = 1e-9


@dataclass(frozen=True)
class Ancestor:
    """The rhythms that best fit an inner node of a tree or a network.

    `Tree.ancestors` and `Network.ancestors` find them.

    Attributes
    ----------
    node : int
        The node's number, which figures show when given ``node_numbers=True``.
    distances : dict of str to float
        The length of the path from the node to each leaf.
    rhythms : Corpus
        All the rhythms whose distances to the leaves match those best, named by their boxes.
    error : float
        The root mean square of the mismatches, which is 0 for an exact match.

    Examples
    --------
    >>> import rhythmswap as rs
    >>> ancestor = rs.tree(["x...x...", "x....x..", "x.....x."]).ancestors()[0]
    >>> ancestor.error, "x....x.." in ancestor.rhythms.names
    (0.0, True)
    """

    node: int
    distances: dict[str, float]
    rhythms: Corpus
    error: float


def best_matches(matrix: DistanceMatrix, nodes: dict[int, FloatArray]) -> list[Ancestor]:
    """Search for each node's ancestors, given its distances to the leaves."""
    if matrix.corpus is None or matrix._comparison is None:
        raise RhythmError(
            "ancestors need the rhythms themselves, which a saved matrix lacks. Give the sources."
        )
    leaves, comparison = packed_of(matrix.corpus), matrix._comparison
    extent = leaves.extent
    are_single_lines = not comparison.in_bars and not leaves.voices
    have_one_length = extent.shortest == extent.longest
    last_whole_pulses = leaves.unit == PULSES and extent.longest % 1 == 0
    if not (are_single_lines and have_one_length and last_whole_pulses):
        raise RhythmError(
            "ancestors need pooled rhythms that all last the same whole number of pulses. Leave "
            "out `voices` and `by`, use a measure other than feel, and use `bars` or `stretch`."
        )
    length = int(extent.longest)
    remedy = "that search doubles with every pulse, so use fewer `bars` or a longer `pulse`"
    limits.check(length, MOST_PULSES, "pulses for ancestors", remedy)
    if not nodes:
        return []

    codes = np.arange(2**length - 1, 0, -1)
    if Needs.EQUAL_COUNTS in comparison.measure.needs:
        codes = codes[np.bitwise_count(codes) == extent.most]

    def grid(chosen: IntArray) -> Mask:
        return (chosen[:, None] >> np.arange(length)[::-1] & 1).astype(bool)

    targets = np.array(list(nodes.values()))
    least = np.full(len(nodes), np.inf)
    winners = [codes[:0]] * len(nodes)
    for batch in np.array_split(codes, 1 + len(codes) * len(leaves) // _ENTRIES):
        task = Task(leaves, packed_of(Corpus.from_grid(grid(batch))), comparison, threading.Event())
        distances = side_by_side(task).block(np.arange(len(leaves)))
        for k, target in enumerate(targets):
            errors = np.sqrt(((distances - target[:, None]) ** 2).mean(axis=0))
            if errors.min() < least[k] - _TIE:
                least[k], winners[k] = errors.min(), codes[:0]
            winners[k] = np.append(winners[k], batch[errors <= least[k] + _TIE])

    ancestors = []
    for node, target, found, error in zip(nodes, targets, winners, least, strict=True):
        rhythms = Corpus.from_grid(
            grid(found), [boxes(np.flatnonzero(row), length) for row in grid(found)]
        )
        to_leaves = dict(zip(matrix.names, (target.round(9) + 0).tolist(), strict=True))
        ancestors.append(Ancestor(node, to_leaves, rhythms, round(float(error), 9)))
    return ancestors
