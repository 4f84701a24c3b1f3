"""Split networks and unrooted trees."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from rhythmswap._kernel import Array
from rhythmswap.analysis.groups import PALETTE
from rhythmswap.analysis.phylogeny.base import Drawing, Phylogeny
from rhythmswap.analysis.phylogeny.network import Network
from rhythmswap.analysis.phylogeny.network import network as build
from rhythmswap.plot import _labels
from rhythmswap.plot._canvas import (
    FAINT,
    INK,
    MONO,
    SOFT,
    ColorBy,
    Groups,
    axes,
    font_size,
    patterns,
    scale_bar,
    size_of,
    widths,
    write,
)

_FEW = 12  # up to here labels sit beside their leaves; beyond, in a ring


def network(network: Network, ax: Axes | None = None, *, color_by: ColorBy = None, node_numbers: bool = False) -> Axes:
    """Draw a planar split graph. Each split is a band of parallel edges as long as its weight."""
    return graph(network if isinstance(network, Network) else build(network), ax, color_by, node_numbers)


def graph(phylogeny: Phylogeny, ax: Axes | None, color_by: ColorBy, node_numbers: bool) -> Axes:
    """Draw a tree or a network by equal angles."""
    drawing, matrix = phylogeny._drawing(), phylogeny.matrix
    names, boxes, groups = matrix.names, patterns(matrix), Groups.of(matrix, color_by)
    if len(names) <= _FEW:
        drawing = drawing._replace(points=_level(drawing.points))
        ax = _labelled_in_place(ax, drawing, names, boxes, groups.legend_width())
    else:
        ax = _labelled_in_a_ring(ax, drawing, names, boxes, groups)
    weight = float(np.clip(14 / np.sqrt(len(drawing.edges) + 1), 0.25, 1.4))
    lines = LineCollection(list(drawing.points[drawing.edges]), colors=INK, linewidths=weight, capstyle="round")
    ax.add_collection(lines, autolim=False)
    groups.mark(ax, drawing.points[drawing.leaves], 7 if len(names) <= _FEW else 4)
    if node_numbers:
        number_nodes(ax, drawing.points[drawing.inner])
    groups.legend(ax)
    scale_bar(ax, np.ptp(drawing.points, axis=0).max(), matrix.unit, f"fit {phylogeny.fit:.1f}%")
    return ax


def number_nodes(ax: Axes, points: Array) -> None:
    """Show the numbers that `ancestors` gives the inner nodes."""
    numbers: dict[tuple[float, ...], list[str]] = {}
    for number, point in enumerate(points.round(9).tolist(), 1):
        numbers.setdefault(tuple(point), []).append(str(number))
    badge = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": PALETTE[1], "linewidth": 0.8}
    for at, texts in numbers.items():
        write(ax, ",".join(texts), at, size=8, ha="center", bbox=badge, zorder=4)


def _level(points: Array) -> Array:
    """Turn the drawing so that it lies along the page."""
    centred = points - points.mean(axis=0)
    angle = np.angle(((centred @ [1, 1j]) ** 2).sum()) / 2
    return np.asarray(centred @ np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]))


def _labelled_in_place(ax: Axes | None, drawing: Drawing, names: list[str], boxes: list[str], legend: float) -> Axes:
    size = font_size(len(names))
    side = _labels.extents(names, boxes, size)[:, 0].max() + 16
    wide, high = np.ptp(drawing.points, axis=0)
    stacked = np.bincount(drawing.leaves).max()
    ax = axes(ax, 340 + 2 * side + legend, 130 + max(340 * high / (wide or 1), 20 * stacked), bare=True)
    _labels.frame(ax, drawing.points, (side, 70, side + legend, 50))
    start, end = drawing.points[drawing.edges.T]
    along = (start + np.linspace(0, 1, 25)[:, None, None] * (end - start)).reshape(-1, 2)
    _labels.place(ax, drawing.points[drawing.leaves], names, boxes, size, along, legend)
    return ax


def _labelled_in_a_ring(ax: Axes | None, drawing: Drawing, names: list[str], boxes: list[str], groups: Groups) -> Axes:
    """Leaves face outwards at equal angles, so a ring of labels in the same order needs no line to cross far."""
    count, size, legend = len(names), font_size(len(names)), groups.legend_width()
    name_widths = widths(names, size)
    band = (name_widths + widths(boxes, size, MONO)).max() + 26
    side = 2 * (max(220, 1.3 * size * count / (2 * np.pi)) + band)
    ax = axes(ax, side + legend, side + 20, bare=True)
    shrink = min(1, *(size_of(ax) - (legend, 20)) / side)  # on the user's axes, the text gives way too
    size, band, name_widths = size * shrink, band * shrink, name_widths * shrink

    centre = drawing.points.min(axis=0) + np.ptp(drawing.points, axis=0) / 2
    radius = 1.06 * np.linalg.norm(drawing.points - centre, axis=1).max() or 1.0
    _labels.frame(ax, centre + radius * np.array([[-1, -1], [1, 1]]), (band, band + 20, band + legend, band))
    angles = 2 * np.pi * np.argsort(drawing.cycle) / count
    outward = np.column_stack([np.cos(angles), np.sin(angles)])
    ring = centre + radius * outward
    leaders = np.stack([drawing.points[drawing.leaves], ring], axis=1)
    ax.add_collection(
        LineCollection(list(leaders), colors=FAINT, linewidths=0.7 if count <= 60 else 0.35, zorder=0),
        autolim=False,
    )
    if groups.labels:
        groups.mark(ax, ring, 0.7 * size)
    for k, (x, y) in enumerate(outward):
        style = {
            "rotation": np.degrees(np.arctan2(y, x)) + 180 * (x < 0),
            "rotation_mode": "anchor",
            "size": size,
        }
        style["ha"] = "right" if x < 0 else "left"
        write(ax, names[k], ring[k], 6 * outward[k], **style)
        if boxes[k]:
            write(ax, boxes[k], ring[k], (12 + name_widths[k]) * outward[k], family=MONO, color=SOFT, **style)
    return ax
