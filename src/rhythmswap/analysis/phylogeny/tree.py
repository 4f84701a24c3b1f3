"""Trees, by scikit-bio's neighbour joining or UPGMA."""

import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.analysis.matrix import DistanceMatrix
from rhythmswap.analysis.phylogeny.base import Drawing, Phylogeny, as_matrix, directions, fit_of
from rhythmswap.loading.load import Source
from rhythmswap.measures.comparison import Function
from rhythmswap.model import hooks
from rhythmswap.model.errors import RhythmError, plural
from rhythmswap.model.numbers import plain

MOST_LEAVES = 5000
METHODS = ("nj", "upgma")


class Tree(Phylogeny):
    """A tree with a leaf for each rhythm of `matrix`, built by `method`. `fit` is its least-squares fit in %."""

    method: str

    # Nodes are in preorder, so the root is 0 and a parent comes before its children. Node k has the leaves
    # `_cycle[_starts[k]:_stops[k]]` below it.

    def __init__(self, matrix: DistanceMatrix, method: str) -> None:
        self.matrix, self.method = matrix, method
        values = matrix._square()
        parents, lengths, leaves = _build(values, method)
        self._parents, self._lengths = np.array(parents), np.maximum(lengths, 0.0)
        self._cycle = [leaf for leaf in leaves if leaf >= 0]
        is_leaf = np.array(leaves) >= 0
        self._leaves = np.flatnonzero(is_leaf)[np.argsort(self._cycle)]
        self._inner = np.flatnonzero(~is_leaf)
        self._starts: Array = np.cumsum(is_leaf) - is_leaf.astype(int)
        self._stops: Array = self._starts + 1
        for node in range(len(parents) - 1, 0, -1):
            self._stops[parents[node]] = max(self._stops[parents[node]], self._stops[node])
        self.fit = fit_of(values, self._distances[self._leaves])

    def _along_paths(self, steps: Array) -> Array:
        """For each node, the sum of the steps from the root down to it."""
        sums = steps.copy()
        for node in range(1, len(sums)):
            sums[node] += sums[self._parents[node]]
        return sums

    def _depths(self) -> Array:
        """How far each node is from the root."""
        return self._along_paths(self._lengths)

    def _rows(self) -> Array:
        """In a rectangular drawing, each leaf's row, and for an inner node the middle of its children's."""
        low, high = np.full(len(self._parents), np.inf), np.full(len(self._parents), -np.inf)
        low[self._leaves] = high[self._leaves] = self._starts[self._leaves]
        for node in range(len(low) - 1, 0, -1):
            parent, middle = self._parents[node], (low[node] + high[node]) / 2
            low[parent], high[parent] = min(low[parent], middle), max(high[parent], middle)
        return np.asarray((low + high) / 2)

    @cached_property
    def _distances(self) -> Array:
        """From every node to every leaf. A branch leads towards the leaves below it and away from the rest."""
        places = np.argsort(self._cycle)
        below = (self._starts[:, None] <= places) & (places < self._stops[:, None])
        steps = np.where(below, -self._lengths[:, None], self._lengths[:, None])
        steps[0] = self._depths()[self._leaves]
        return self._along_paths(steps)

    def _to_leaves(self, point: int) -> Array:
        return np.asarray(self._distances[point])

    def _drawing(self) -> Drawing:
        steps = directions(self._starts, self._stops, len(self._cycle)) * self._lengths[:, None]
        edges = np.column_stack([self._parents, np.arange(len(steps))])[1:]
        return Drawing(self._along_paths(steps), edges, self._leaves, self._inner, self._cycle)

    def newick(self) -> str:
        """The tree in Newick format, with names quoted where they need it."""
        names = dict(zip(self._leaves.tolist(), self.names, strict=True))
        children: dict[int, list[str]] = {}
        for node in range(len(self._parents) - 1, -1, -1):
            text = _quoted(names[node]) if node in names else f"({','.join(children.pop(node)[::-1])})"
            children.setdefault(self._parents[node], []).append(f"{text}:{plain(round(self._lengths[node], 12))}")
        return text + ";"

    def save(self, path: hooks.FilePath) -> None:
        """Write Newick (.nwk, .newick, .tre, .tree) or Nexus (.nex), by the extension."""
        hooks.save(self, path)

    def __repr__(self) -> str:
        return f"<Tree of {plural(len(self.matrix), 'rhythm')} by {self.method}, fit {self.fit:.1f}%>"


def _quoted(name: str) -> str:
    # An underscore outside quotes would be read as a space.
    return name if re.fullmatch(r"[A-Za-z][A-Za-z0-9.-]*", name) else "'" + name.replace("'", "''") + "'"


def _build(values: Array, method: str) -> tuple[list[int], list[float], list[int]]:
    """Each node's parent, its branch's length, and its rhythm or -1."""
    if len(values) < 3:
        count = len(values)
        return [-1, *[0] * count], [0.0, *[values.max() / 2] * count], [-1, *range(count)]
    import skbio
    from skbio.tree import nj, upgma

    labelled = skbio.DistanceMatrix(values, [str(i) for i in range(len(values))])
    nodes = list((nj(labelled, neg_as_zero=True) if method == "nj" else upgma(labelled)).preorder())
    numbers = {id(node): k for k, node in enumerate(nodes)}
    return (
        [numbers.get(id(node.parent), -1) for node in nodes],
        [0.0, *(node.length or 0.0 for node in nodes[1:])],
        [int(node.name) if node.is_tip() else -1 for node in nodes],
    )


def tree(
    matrix: DistanceMatrix | Source | Iterable[Source],
    method: str = "nj",
    *,
    measure: str | Function | None = None,
    by: str | None = None,
) -> Tree:
    """Build a tree from a matrix, or from rhythms and a `measure`, by neighbour joining ("nj") or "upgma".

    The directed swap distance is not a metric, so neighbour joining can call for a branch of negative length.
    Such a branch gets length 0, and `fit` describes the tree as it then stands. A neighbour-joining tree has
    no true root. At most 5,000 rhythms.

    Examples
    --------
    >>> tree(["son", "rumba"]).newick()
    '(son:0.5,rumba:0.5);'
    """
    if str(method).lower() not in METHODS:
        raise RhythmError(f"there is no tree method {method!r}; choose nj or upgma.")
    return Tree(as_matrix(matrix, measure, "a tree", MOST_LEAVES, by), method.lower())
