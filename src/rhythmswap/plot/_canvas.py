"""What all figures share: axes, text and its size, and colours for groups. Sizes are in points."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from rhythmswap._kernel import Array
from rhythmswap.analysis.groups import PALETTE, groupings
from rhythmswap.analysis.matrix import DistanceMatrix
from rhythmswap.model.errors import RhythmError, listing
from rhythmswap.model.numbers import amount, brief
from rhythmswap.model.rhythm import pattern

ColorBy = str | Mapping[str, object] | Iterable[object] | None

INK, SOFT, FAINT = "#222222", "#666666", "#cfcfcf"
MONO = "DejaVu Sans Mono"
_MARKERS = "osD^vP"
_MOST_IN_LEGEND = 36


def axes(ax: Axes | None, width: float, height: float, *, bare: bool = False) -> Axes:
    """The user's axes, or those of a new figure. Bare axes have no frame, and fill theirs."""
    if ax is None:
        from matplotlib import pyplot

        layout = "none" if bare else ConstrainedLayoutEngine(h_pad=0.1, w_pad=0.1)
        figure = pyplot.figure(figsize=(width / 72, height / 72), layout=layout)
        ax = figure.add_axes((0, 0, 1, 1)) if bare else figure.add_subplot()
    if bare:
        ax.set_axis_off()
    return ax


def size_of(ax: Axes) -> Array:
    """The width and height of the axes."""
    return np.asarray(np.array(ax.bbox.size) * 72 / ax.figure.dpi)


def write(ax: Axes, text: str, at: Any, offset: Any = (0, 0), **style: Any) -> Text:
    """Put text at an offset from a data point, exactly as it is spelled."""
    defaults: dict[str, Any] = {
        "color": INK,
        "va": "center",
        "parse_math": False,
        "usetex": False,
        "annotation_clip": False,
    }
    return ax.annotate(text, tuple(at), tuple(offset), textcoords="offset points", **defaults | style)


def widths(texts: Iterable[str], size: float, family: str | None = None) -> Array:
    """How wide each text is."""
    font = FontProperties(family=[family] if family else None, size=size)
    return np.array([1.07 * text_to_path.get_text_width_height_descent(t, font, False)[0] if t else 0 for t in texts])


def font_size(count: int) -> float:
    """A size for so many labels."""
    return 11 if count <= 12 else 9 if count <= 60 else 7


def patterns(matrix: DistanceMatrix) -> list[str]:
    """Each rhythm's box notation, if it is short and on the grid and not its name already."""
    if matrix.corpus is None or matrix.corpus._packed.extent.shortest > 32:
        return [""] * len(matrix)
    return [boxes if (boxes := pattern(r, longest=32)) and boxes != r.name else "" for r in matrix.corpus]


class Groups(NamedTuple):
    """The distinct groups, and which of them each rhythm is in."""

    labels: list[str]
    members: Array

    @classmethod
    def of(cls, matrix: DistanceMatrix, color_by: ColorBy) -> "Groups":
        """Resolve the user's `color_by`."""
        names = matrix.names
        if color_by is None:
            return cls([], np.zeros(len(names), int))
        if isinstance(color_by, str):
            known = groupings(names, matrix.corpus)
            column = next((key for key in known if key.casefold() == color_by.casefold()), None)
            if column is None:
                raise RhythmError(f"cannot colour by {color_by!r}; the choices are {listing(known, 20)}.")
            values = list(known[column])
        elif hasattr(color_by, "keys") and any(name in color_by for name in names):
            values = [str(color_by.get(name, "")) for name in names]  # type: ignore[attr-defined]
        else:
            values = [str(value) for value in color_by]
        if len(values) != len(names):
            raise RhythmError(f"color_by has {len(values)} groups for {len(names)} rhythms; give one for each.")
        numbers = {value: k for k, value in enumerate(dict.fromkeys(values))}
        return cls([value or "(none)" for value in numbers], np.array([numbers[value] for value in values]))

    def mark(self, ax: Axes, points: Array, size: float, **style: Any) -> None:
        """Draw each rhythm's marker. Past the palette's colours, the shape changes."""
        for group in range(len(self.labels) or 1):
            x, y = points[self.members == group].T
            ax.plot(x, y, **_style(group), markersize=size, zorder=3, clip_on=False, **style)

    def legend_width(self) -> float:
        """The room that the legend needs."""
        return float(widths(self.labels[:_MOST_IN_LEGEND], 9).max()) + 44 if self.labels else 0.0

    def legend(self, ax: Axes, **place: Any) -> None:
        """Name the groups, by default in the top right corner."""
        if shown := self.labels[:_MOST_IN_LEGEND]:
            handles = [Line2D([], [], **_style(group)) for group in range(len(shown))]
            place = place or {"loc": "upper right"}
            legend = ax.legend(handles, ["group"] * len(shown), frameon=False, fontsize=9, handletextpad=0.2, **place)
            for text, label in zip(legend.get_texts(), shown, strict=True):
                text.set(text=label, parse_math=False, usetex=False)


def _style(group: int) -> dict[str, Any]:
    turn, color = divmod(group, len(PALETTE))
    return {
        "color": PALETTE[color],
        "marker": _MARKERS[turn % len(_MARKERS)],
        "linestyle": "",
        "markeredgewidth": 0,
    }


def scale_bar(ax: Axes, span: float, unit: str | None, note: str) -> None:
    """In the bottom left corner, a bar of a round length near a fifth of `span`, and a note."""
    (left, right), (bottom, top), (width, height) = ax.get_xlim(), ax.get_ylim(), size_of(ax)
    x, y, length = left + 14 * (right - left) / width, bottom + 14 * (top - bottom) / height, 0.0
    if span > 0:
        power = 10 ** np.floor(np.log10(span / 5))
        length = max(step * power for step in (1, 2, 5) if step * power <= span / 5 * 1.001)
        ax.plot(
            [x, x + length],
            [y, y],
            color=INK,
            linewidth=1.2,
            marker="|",
            markersize=5,
            scalex=False,
            scaley=False,
        )
        note = f"{amount(length, unit) if unit else brief(length)}     {note}"
    write(ax, note, (x + length, y), (7, 0), size=9, color=SOFT)
