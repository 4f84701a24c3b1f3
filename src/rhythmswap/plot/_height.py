"""Draws the height function of Colannino et al., to show how their algorithm works."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rhythmswap._kernel import FloatArray, compiled_if_large
from rhythmswap.analysis.matrix.grouping import PALETTE
from rhythmswap.assignment import many_to_one
from rhythmswap.assignment._sweep import remove
from rhythmswap.loading.load import Source, as_rhythm
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.numbers import brief
from rhythmswap.plot._canvas import INK, SOFT, axes, write


def height(
    first: Source | Iterable[float], second: Source | Iterable[float], ax: Axes | None = None
) -> Axes:
    """Draw the height H of the algorithm, and ring the points that it removes.

    H steps up at each source, and down at each target [1]_. The cost is the shaded area less the
    profits.

    Parameters
    ----------
    first, second : Rhythm, path, str or list of float
        Two rhythms or two lists of numbers. The larger is the set of sources, S.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure that is sized to fit.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on. ``ax.figure.savefig(path)`` saves it.

    References
    ----------
    .. [1] Colannino, Damian, Hurtado, Iacono, Meijer, Ramaswami and Toussaint, "An O(n log n)-Time
       Algorithm for the Restricted Scaffold Assignment".

    Examples
    --------
    >>> import rhythmswap as rs
    >>> ax = rs.plot.height([0, 3, 4, 6, 13, 14, 15, 16], [1, 2, 8, 10, 11, 12])
    """
    s, t = sorted(map(_points, (first, second)), key=len, reverse=True)
    if not len(t):
        raise RhythmError("one of the two has no onsets, so there is no assignment to draw.")
    cost = many_to_one(s, t).cost
    removed = np.empty(len(s) - len(t), np.int64)
    compiled_if_large(remove, len(s))(
        s, t, True, np.empty(len(s), np.int64), np.empty(len(removed)), removed
    )
    # A source comes before a target at its place.
    order = np.argsort(np.concatenate([s, t]), kind="stable")
    x = np.concatenate([s, t])[order]
    heights = np.cumsum(np.where(order < len(s), 1, -1))
    area = float(abs(heights[:-1]) @ np.diff(x))
    pad = 0.04 * (np.ptp(x) or 1)

    ax = axes(ax, 560, 250)
    ax.fill_between(x, heights, step="post", color=PALETTE[5], alpha=0.3, linewidth=0)
    ax.step(
        [x[0] - pad, *x, x[-1] + pad],
        [0, *heights, heights[-1]],
        where="post",
        color=INK,
        linewidth=1.3,
    )
    ax.axhline(0, color=SOFT, linewidth=0.6, zorder=0)
    at = heights[np.argsort(order)]
    size = 6 if len(x) < 80 else 2
    ax.plot(s, at[: len(s)], "o", color=PALETTE[0], markersize=size, label="S, sources")
    ax.plot(t, at[len(s) :], "s", color=PALETTE[1], markersize=size, label="T, targets")
    title = f"cost {brief(cost)} = area {brief(area)}"
    if len(removed):
        ax.plot(
            s[removed],
            at[removed],
            "o",
            color=INK,
            fillstyle="none",
            markersize=2.2 * size,
            label="R, removed",
        )
        title += f" less profits of {brief(area - cost)}"
    for k, index in enumerate(removed[: 12 * (len(removed) <= 12)], 1):
        write(ax, f"r{k}", (s[index], k), (-9, 10), ha="right", size=9)
    ax.set(
        xlabel="x",
        ylabel="height H(x)",
        ylim=(min(heights.min(), 0) - 0.6, max(heights.max(), 0) + 0.9),
    )
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 10]))
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(title, loc="left", size=11)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9, labelspacing=1)
    return ax


def _points(source: Source | Iterable[float]) -> FloatArray:
    if isinstance(source, list | tuple | range | np.ndarray):
        return np.sort(np.asarray(source, dtype=float))
    return np.array(as_rhythm(source).onsets)
