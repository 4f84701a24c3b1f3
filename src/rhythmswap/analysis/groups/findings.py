"""What a matrix of groups shows, in sentences, for the command line and the report."""

from typing import Any

import numpy as np

from rhythmswap._kernel import Mask
from rhythmswap.analysis.groups.matrix import GroupMatrix
from rhythmswap.analysis.patterns.marks import SIGNIFICANT
from rhythmswap.model.errors import plural

_FEW_BLOCKS = 5


def extremes(groups: GroupMatrix) -> tuple[Any, Any]:
    """The rows of `pairs` for the nearest groups, and for the farthest."""
    firsts, seconds = np.triu_indices(len(groups), 1)
    is_named = _are_named(groups)
    squares = np.where(
        is_named[firsts] & is_named[seconds], groups._cells.squares[firsts, seconds], np.nan
    )
    return groups.pairs.iloc[np.nanargmin(squares)], groups.pairs.iloc[np.nanargmax(squares)]


def findings(groups: GroupMatrix) -> list[str]:
    """The nearest groups and the farthest, and how many pairs differ."""
    nearest, farthest = extremes(groups)
    if len(groups) == 2:
        return [_apart(nearest)]
    differ = int((groups.pairs.q_value < SIGNIFICANT).sum())
    return [
        f"Nearest: {_apart(nearest)}",
        f"Farthest: {_apart(farthest)}",
        f"Of {plural(len(groups.pairs), 'pair')} tested, {differ:,} "
        f"{'differs' if differ == 1 else 'differ'} beyond chance, allowing for their number.",
    ]


def _are_named(groups: GroupMatrix) -> Mask:
    """The groups that may be called nearest or farthest. Small ones would often be so by chance."""
    is_large = np.diff(groups._cells.offsets) >= _FEW_BLOCKS
    return is_large if is_large.sum() >= 3 else np.ones(len(groups), bool)


def _apart(pair: Any) -> str:
    verdict = "They differ" if pair.q_value < SIGNIFICANT else "That may be chance"
    return (
        f"{pair['first']} and {pair['second']} are {pair.distance:.2f} apart (95% interval "
        f"{pair.low:.2f} to {pair.high:.2f}). {verdict}."
    )


def neighbours(groups: GroupMatrix) -> list[list[str]]:
    """A table with headings: each group's size, and its nearest and farthest group."""
    rows, names = [["group", "pieces", "nearest", "distance", "farthest", "distance"]], groups.names
    is_named = _are_named(groups)
    for row, size in enumerate(groups._sizes().tolist()):
        order = np.argsort(groups._cells.squares[row], kind="stable")
        others = order[is_named[order] & (order != row)]
        cells = [names[row], f"{size:,}"]
        for other in (others[0], others[-1]):
            cells += [names[other], f"{groups.values[row, other]:.2f}"]
        rows.append(cells)
    return rows
