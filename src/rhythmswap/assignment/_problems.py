"""The three assignment problems: each checks and sorts its input, then calls a kernel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rhythmswap._kernel import Array, IntArray, compiled_if_large
from rhythmswap.assignment._cover import cover, trace
from rhythmswap.assignment._points import checked, on_line
from rhythmswap.assignment._space import surjection
from rhythmswap.assignment._sweep import assign, total_move


@dataclass(frozen=True, eq=False)
class Assignment:
    """The result of `many_to_one` or `one_to_one`.

    Attributes
    ----------
    cost : int or float
        The least total distance. It is an exact integer if the points are.
    targets : ndarray of int
        For each source, the index of its target, or -1 if it has none.

    Examples
    --------
    >>> import rhythmswap as rs
    >>> found = rs.assignment.many_to_one([0, 3, 4], [1, 4])
    >>> found.cost, found.targets.tolist()
    (2, [0, 1, 1])
    """

    cost: float
    targets: IntArray


@dataclass(frozen=True, eq=False)
class Matching:
    """The result of `many_to_many`.

    Attributes
    ----------
    cost : int or float
        The least total distance. It is an exact integer if the points are.
    pairs : ndarray of shape (n, 2)
        For each pair, an index into `a` and an index into `b`.

    Examples
    --------
    >>> import rhythmswap as rs
    >>> rs.assignment.many_to_many([0, 1], [0]).pairs.tolist()
    [[0, 0], [1, 0]]
    """

    cost: float
    pairs: IntArray


def many_to_one(sources: ArrayLike, targets: ArrayLike) -> Assignment:
    """Send every source to a target, covering all targets, at the least total distance.

    On a line this runs in O(n log n), or O(n) if both inputs are sorted [1]_.

    Parameters
    ----------
    sources, targets : array_like of shape (n,) or (n, d)
        Points in any order. There must be no fewer sources than targets. In d dimensions the result
        is Eiter and Mannila's surjection distance under the Euclidean norm; that takes cubic time,
        and is limited to 16 million pairs of a source and a target.

    Returns
    -------
    Assignment
        `cost` is the total distance, and ``targets[i]`` the index of source i's target.

    See Also
    --------
    one_to_one : Leaves the spare sources out.

    References
    ----------
    .. [1] Colannino, Damian, Hurtado, Iacono, Meijer, Ramaswami and Toussaint, "An O(n log n)-Time
       Algorithm for the Restricted Scaffold Assignment".

    Examples
    --------
    >>> import rhythmswap as rs
    >>> rs.assignment.many_to_one([0, 3, 4], [1, 4])
    Assignment(cost=2, targets=array([0, 1, 1]))
    >>> rs.assignment.many_to_one([[0, 0], [3, 4]], [[0, 0]]).cost
    5.0
    """
    s = checked(sources, "sources")
    t = checked(targets, "targets")
    if len(s) < len(t):
        raise ValueError(
            f"fewer sources ({len(s)}) than targets ({len(t)}), so some target would get none; "
            "swap the arguments, or use many_to_many."
        )
    if s.ndim > 1 or t.ndim > 1:
        return Assignment(*surjection(s, t))
    return _sweep(s, t, many=True)


def one_to_one(sources: ArrayLike, targets: ArrayLike) -> Assignment:
    """Give each point of the smaller set its own partner, at the least total distance.

    Runs in O(n log n), or O(n) if both inputs are sorted, by the method of Karp and Li.

    Parameters
    ----------
    sources, targets : array_like
        Points on a line, in any order.

    Returns
    -------
    Assignment
        `cost` is the total distance, and ``targets[i]`` the index of source i's target, or -1 if it
        is left out.

    Examples
    --------
    >>> import rhythmswap as rs
    >>> rs.assignment.one_to_one([0, 3, 4], [1, 4])
    Assignment(cost=1, targets=array([ 0, -1,  1]))
    """
    s = checked(sources, "sources")
    t = checked(targets, "targets")
    if len(s) >= len(t):
        return _sweep(s, t, many=False)
    reverse = _sweep(t, s, many=False)
    chosen = np.flatnonzero(reverse.targets >= 0)
    return Assignment(reverse.cost, chosen[np.argsort(reverse.targets[chosen])])


def many_to_many(a: ArrayLike, b: ArrayLike) -> Matching:
    """Pair every point of each set with at least one of the other, at the least total distance.

    Runs in O(n log n), or O(n) if both inputs are sorted, in linear memory [1]_.

    Parameters
    ----------
    a, b : array_like
        Points on a line, in any order.

    Returns
    -------
    Matching
        `cost` is the total distance, and `pairs` the indices of the points in each pair.

    References
    ----------
    .. [1] Colannino et al., "Efficient Many-To-Many Point Matching in One Dimension", 2007.

    Examples
    --------
    >>> import rhythmswap as rs
    >>> matching = rs.assignment.many_to_many([0, 1, 9], [0, 8, 9])
    >>> matching.cost, matching.pairs.tolist()
    (2, [[0, 0], [1, 0], [2, 1], [2, 2]])
    """
    first, second = on_line(checked(a, "a"), checked(b, "b"), sums=True)
    x, y = first.points, second.points
    size = len(x) + len(y) + 1
    costs, sums = np.empty((2, size), x.dtype)
    visits, starts = np.empty((2, size), np.int64)
    compiled_if_large(cover, size, x)(x, y, costs, sums, visits, starts)
    pairs = np.empty((size, 2), np.int64)
    pairs = pairs[: compiled_if_large(trace, size, x)(x, y, starts, pairs)][::-1]
    # Two points may pick each other.
    pairs = pairs[np.append(True, (pairs[1:] != pairs[:-1]).any(axis=1))]
    cost = abs(x[pairs[:, 0]] - y[pairs[:, 1]]).sum()
    return Matching(
        _plain(cost), np.column_stack([first.original(pairs[:, 0]), second.original(pairs[:, 1])])
    )


def _sweep(sources: Array, targets: Array, *, many: bool) -> Assignment:
    first, second = on_line(sources, targets)
    s, t = first.points, second.points
    assigned = np.empty(len(s), np.int64)
    surplus = len(s) - len(t)
    compiled_if_large(assign, len(s), s)(
        s, t, many, assigned, np.empty(surplus, s.dtype), np.empty(surplus, np.int64)
    )

    if s.dtype == np.int64 and len(s) * int(max(s[-1], t[-1]) - min(s[0], t[0])) >= 2**63:
        # Each move fits in 64 bits, but not the sum.
        cost = sum(abs(s - t[assigned])[assigned >= 0].tolist())
    else:
        cost = compiled_if_large(total_move, len(s), s)(s, t, assigned)

    unsorted = second.original(assigned)
    if first.order is not None:
        unsorted[first.order] = unsorted.copy()
    return Assignment(_plain(cost), unsorted)


def _plain(number: float | np.generic) -> float:
    return number.item() if isinstance(number, np.generic) else number
