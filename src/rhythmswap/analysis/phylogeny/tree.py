"""Trees, by scikit-bio's neighbour joining or UPGMA."""

import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from rhythmswap._kernel import FloatArray
from rhythmswap.analysis.matrix.matrix import DistanceMatrix
from rhythmswap.analysis.phylogeny.base import Drawing, Phylogeny, as_matrix, directions, fit_of
from rhythmswap.analysis.phylogeny.bootstrap import Splits, check_replicates, shares
from rhythmswap.analysis.phylogeny.shape import Shape
from rhythmswap.loading.load import Source
from rhythmswap.measures.comparison import Function
from rhythmswap.measures.registry import check_not_a_measure
from rhythmswap.model import hooks
from rhythmswap.model.errors import RhythmError, plural
from rhythmswap.model.numbers import plain

MOST_LEAVES = 5000
METHODS = ("nj", "upgma")


class Tree(Phylogeny):
    """A tree with a leaf for each rhythm of `matrix`, built by `method`.

    `fit` is its least-squares fit in %.
    """

    method: str

    def __init__(self, matrix: DistanceMatrix, method: str, root: str | None = None) -> None:
        self.matrix, self.method = matrix, method
        values = matrix._square()
        self._shape = Shape.of(values, method)
        self._is_rooted = method != "nj"
        self.fit = fit_of(values, self._shape.distances()[self._shape.leaves])
        if root and not self._is_rooted:  # UPGMA's own root is its midpoint
            self._shape = self._shape.from_midpoint()
            self._is_rooted = True
        self._splits = splits_of(self._shape)

    @cached_property
    def _hung(self) -> Shape:
        """The tree as it is drawn in rows.

        Neighbour joining ends at any node, which may be inside a tight cluster.
        """
        return self._shape if self._is_rooted else self._shape.from_midpoint()

    @cached_property
    def _distances(self) -> FloatArray:
        return self._shape.distances()

    def _rebuilt(self, matrix: DistanceMatrix) -> "Tree":
        return Tree(matrix, self.method)

    def _to_leaves(self, point: int) -> FloatArray:
        return np.asarray(self._distances[point])

    def _drawing(self) -> Drawing:
        shape = self._shape
        steps = directions(shape.starts, shape.stops, len(shape.cycle)) * shape.lengths[:, None]
        edges = np.column_stack([shape.parents, np.arange(len(steps))])[1:]
        return Drawing(
            shape.along_paths(steps), edges, shape.leaves, shape.inner, shape.cycle, edges[:, 1]
        )

    def newick(self) -> str:
        """The tree in Newick format, with names quoted as needed and any support in percent."""
        return self._newick(list(map(_quoted, self.names)))

    def _newick(self, spellings: list[str]) -> str:
        shape = self._shape
        support = self._support()
        is_inner = self._splits.are_inner()
        names = dict(zip(shape.leaves.tolist(), spellings, strict=True))
        children: dict[int, list[str]] = {}
        for node in range(len(shape.parents) - 1, -1, -1):
            text = names[node] if node in names else f"({','.join(children.pop(node)[::-1])})"
            if support is not None and is_inner[node]:
                text += f"{100 * support[node]:.0f}"
            children.setdefault(shape.parents[node], []).append(
                f"{text}:{plain(round(shape.lengths[node], 12))}"
            )
        return text + ";"

    def save(self, path: hooks.FilePath, *, plain_names: bool = False) -> None:
        """Write Newick (.nwk, .newick, .tre, .tree) or Nexus (.nex).

        For `plain_names`, see `DistanceMatrix.save`.
        """
        hooks.save(self, path, plain_names=plain_names)

    def __repr__(self) -> str:
        size = plural(len(self.matrix), self.matrix._noun)
        return f"<Tree of {size} by {self.method}, {self._fits()}{self.matrix._caveat(', ')}>"


def _quoted(name: str) -> str:
    # An underscore outside quotes would be read as a space.
    return (
        name
        if re.fullmatch(r"[A-Za-z][A-Za-z0-9.-]*", name)
        else "'" + name.replace("'", "''") + "'"
    )


def splits_of(shape: Shape) -> Splits:
    """The split at the branch above each node.

    A root's two branches are one, and each has the weight of both.
    """
    weights = shape.lengths.copy()
    if len(halves := np.flatnonzero(shape.parents == 0)) == 2:
        weights[halves] = weights[halves].sum()
    return Splits(shape.cycle, shape.starts, shape.stops, weights)


def tree(
    matrix: DistanceMatrix | Source | Iterable[Source],
    method: str = "nj",
    *,
    measure: str | Function | None = None,
    by: str | None = None,
    approximate: bool = False,
    root: str | None = None,
    bootstrap: int = 0,
    seed: int | None = 0,
) -> Tree:
    """Build a tree by neighbour joining ("nj") or by "upgma".

    Give a matrix, or rhythms and a `measure`.

    The directed swap distance is not a metric, so neighbour joining can call for a branch of
    negative length. Such a branch gets length 0, and `fit` describes the tree as it then stands. At
    most 5,000 rhythms.

    Parameters
    ----------
    approximate
        Under feel, compare pieces by their typical bars; see `distance_matrix`.
    root
        A neighbour-joining tree has no true root, and is always drawn from the middle of its
        longest path. With "midpoint", it is also written from there.
    bootstrap, seed
        Build so many more trees, each time drawing every piece's bars again, and keep each branch's
        `support`. It needs pieces that are compared by bars, as under `feel`. For a matrix of
        groups, it is their pieces that are drawn again, in whole blocks.

    Examples
    --------
    >>> tree(["son", "rumba"]).newick()
    '(son:0.5,rumba:0.5);'
    """
    check_not_a_measure(method, "method")
    if str(method).lower() not in METHODS:
        raise RhythmError(f"there is no tree method {method!r}; choose nj or upgma.")
    if root not in (None, "midpoint"):
        raise RhythmError(f"`root` cannot be {root!r}; give midpoint, or leave it out.")
    check_replicates(bootstrap, seed)
    result = Tree(
        as_matrix(matrix, measure, "a tree", MOST_LEAVES, by, approximate), method.lower(), root
    )
    if bootstrap:
        result._shares = shares(
            result.matrix,
            result._splits,
            lambda values: splits_of(Shape.of(values, result.method)),
            bootstrap,
            seed,
        )
    return result
