"""Placing labels beside points so that they cover neither each other nor the drawing."""

import numpy as np
from matplotlib.axes import Axes

from rhythmswap._kernel import FloatArray
from rhythmswap.plot._canvas import MONO, SOFT, size_of, widths, write

_GAPS = 5 * 1.3 ** np.arange(18)
_TOUCHING = 9  # a label this close needs no line
_TURNS = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
_PATTERN = 0.85  # of the name's size


def extents(names: list[str], patterns: list[str], size: float) -> FloatArray:
    """The width and height of each label: a name, over its pattern if it has one."""
    width = np.maximum(widths(names, size), widths(patterns, _PATTERN * size, MONO))
    return np.column_stack([width + 3, [size * (2.4 if boxes else 1.3) for boxes in patterns]])


def place(
    ax: Axes,
    points: FloatArray,
    names: list[str],
    patterns: list[str],
    size: float,
    obstacles: FloatArray,
    right: float = 0,
    bottom: float = 0,
) -> None:
    """Label each point from the nearest free spot, with a line to it if that is far.

    `obstacles` are further data points to keep clear, and `right` and `bottom` are such margins.
    """
    room = size_of(ax)
    low, high = np.array([ax.get_xlim(), ax.get_ylim()]).T
    scale = room / (high - low)
    anchors = (points - low) * scale
    halves = extents(names, patterns, size) / 2
    taken = (np.vstack([points, obstacles]) - low) * scale
    taken_halves = np.repeat([[3.5, 3.5], [1, 1]], [len(points), len(obstacles)], axis=0)
    outward = anchors - anchors.mean(axis=0)
    crowding = (np.linalg.norm(anchors[:, None] - anchors, axis=2) < 40).sum(axis=1)

    for k in np.argsort(-crowding, kind="stable"):
        touches = (_GAPS[:, None, None] * _DIRECTIONS).reshape(-1, 2)
        offsets = touches + np.tile(np.clip(2 * _DIRECTIONS, -1, 1), (len(_GAPS), 1)) * halves[k]
        centres = anchors[k] + offsets
        clashes = (abs(centres[:, None] - taken) < halves[k] + taken_halves).all(axis=2).sum(axis=1)
        outside = (
            (centres < halves[k] + (0, bottom)) | (centres > room - (right, 0) - halves[k])
        ).any(axis=1)
        gaps = np.linalg.norm(touches, axis=1)
        facing = touches @ outward[k] / gaps / (np.linalg.norm(outward[k]) or 1)
        # A label with no line to its point must not sit as close to another.
        apart = np.linalg.norm(np.maximum(abs(centres[:, None] - anchors) - halves[k], 0), axis=2)
        rivals = np.linalg.norm(anchors - anchors[k], axis=1) > 3
        unclear = (gaps <= _TOUCHING) & (apart[:, rivals] < apart[:, k, None] + 4).any(axis=1)
        best = np.argmin(1e6 * outside + 1e4 * clashes + 1e2 * unclear + gaps * (1 - 0.1 * facing))
        taken = np.vstack([taken, centres[best]])
        taken_halves = np.vstack([taken_halves, halves[k]])

        if gaps[best] > _TOUCHING:
            x, y = np.array([points[k], points[k] + touches[best] / scale]).T
            ax.plot(
                x, y, color=SOFT, alpha=0.55, linewidth=0.5, zorder=1, scalex=False, scaley=False
            )
        lift = 0.55 * size * bool(patterns[k])
        write(ax, names[k], points[k], offsets[best] + (0, lift), size=size, ha="center")
        if patterns[k]:
            below = offsets[best] - (0, lift)
            write(
                ax,
                patterns[k],
                points[k],
                below,
                size=_PATTERN * size,
                ha="center",
                family=MONO,
                color=SOFT,
            )


def frame(ax: Axes, points: FloatArray, margins: tuple[float, float, float, float]) -> float:
    """Show the points at one scale on both axes, inside the margins.

    Those are given as left, bottom, right and top.

    Returns that scale, in points for each unit of data.
    """
    room, (left, bottom, right, top) = size_of(ax), margins
    inner = np.maximum(room - (left + right, bottom + top), room / 4)
    spans = np.ptp(points, axis=0)
    scale = 1 / ((spans / inner).max() or 1 / inner.min())
    centre = (
        room / 2 + (left - right) / 2 * np.array([1, 0]) + (bottom - top) / 2 * np.array([0, 1])
    )
    low = points.min(axis=0) + spans / 2 - centre / scale
    ax.set(xlim=(low[0], low[0] + room[0] / scale), ylim=(low[1], low[1] + room[1] / scale))
    ax.set_aspect("equal", adjustable="box")
    return float(scale)
