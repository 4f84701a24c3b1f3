"""The map of principal coordinates."""

import numpy as np
from matplotlib.axes import Axes

from rhythmswap.analysis.matrix import DistanceMatrix
from rhythmswap.analysis.phylogeny.base import as_matrix
from rhythmswap.plot import _labels
from rhythmswap.plot._canvas import ColorBy, Groups, axes, font_size, patterns, scale_bar

_MOST_LABELS = 250


def map(
    matrix: DistanceMatrix, ax: Axes | None = None, *, color_by: ColorBy = None, labels: bool | None = None
) -> Axes:
    """Draw the rhythms at their principal coordinates. By default they have `labels` if there are up to 250."""
    matrix = as_matrix(matrix, None, "a map", 10_000)
    points, names, groups = matrix.coordinates(), matrix.names, Groups.of(matrix, color_by)
    labels = len(names) <= _MOST_LABELS if labels is None else labels
    size, legend = font_size(len(names)), groups.legend_width()
    boxes = patterns(matrix) if labels and len(names) <= 60 else [""] * len(names)
    extents = _labels.extents(names, boxes, size) if labels else np.zeros((1, 2))
    side = max(380, np.sqrt(6 * extents.prod(axis=1).sum()))
    margin = 0.7 * extents[:, 0].max() + 20
    wide, high = np.ptp(points, axis=0)
    shape = np.clip(high / (wide or 1), 0.4 if len(names) <= 12 else 0.75, 1.2)
    ax = axes(ax, side + 2 * margin + legend, side * shape + 110, bare=True)
    _labels.frame(ax, points, (margin, 65, margin + legend, 45))
    groups.mark(ax, points, 0.65 * size)
    if labels:
        _labels.place(ax, points, names, boxes, size, np.empty((0, 2)), legend)
    groups.legend(ax)
    scale_bar(ax, max(wide, high), matrix.unit, "principal coordinates")
    return ax
