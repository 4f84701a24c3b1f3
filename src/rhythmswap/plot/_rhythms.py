"""Rhythms themselves: in boxes, and on a clock."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator

from rhythmswap.analysis.matrix.grouping import PALETTE
from rhythmswap.analysis.pair.panel import lines_of
from rhythmswap.loading.load import Source, as_corpus
from rhythmswap.model import limits
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.inside import labels_of
from rhythmswap.model.meter import is_compound
from rhythmswap.model.packed import PULSES
from rhythmswap.model.rhythm import Rhythm
from rhythmswap.plot._canvas import FAINT, SOFT, axes, widths, write
from rhythmswap.plot._groups import ColorBy, Groups

MOST_BOXES = 128


def _few(rhythms: Source | Iterable[Source], most: int) -> Corpus:
    corpus = as_corpus([rhythms] if isinstance(rhythms, Rhythm) else rhythms)
    limits.check(len(corpus), most, "rhythms in this figure", "choose fewer")
    return corpus


def time_axis(ax: Axes, start: float, end: float, unit: str) -> None:
    ax.set(xlim=(start, end), xlabel=unit)
    if unit == PULSES:
        beat = 3 if is_compound(round(end - 0.5)) else 4
        ax.xaxis.set_major_locator(
            MultipleLocator(beat * 4 ** max(0, int(np.log((end - start) / 17) / np.log(4))))
        )
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0, labelsize=9)


def boxes(
    rhythms: Source | Iterable[Source], ax: Axes | None = None, *, color_by: ColorBy = None
) -> Axes:
    """Draw rhythms in box notation, with a row for each voice.

    A played onset sits where it fell.

    Parameters
    ----------
    rhythms : Rhythm, Corpus, path or list
        One rhythm or several.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure that is sized to fit.
    color_by : str, mapping or list, optional
        Each rhythm's group: "folder", a column of labels, a mapping from names, or a list.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on. ``ax.figure.savefig(path)`` saves it.

    Examples
    --------
    >>> import rhythmswap as rs
    >>> ax = rs.plot.boxes("flamenco")
    """
    corpus = _few(rhythms, 500)
    listed = list(corpus)
    groups = Groups.of(corpus.names, labels_of(corpus), color_by)
    colors = {
        rhythm.name: groups.color(group)
        for rhythm, group in zip(listed, groups.members, strict=True)
    }
    if len(listed) == 2 and not groups.labels and listed[0] != listed[1]:
        colors[listed[1].name] = PALETTE[1]
    # Its name then stands once, above its voices.
    titled = len(listed) == 1 and bool(listed[0].voices)

    def label(rhythm: Rhythm, voice: str) -> str:
        return voice if titled else f"{rhythm.name}: {voice}" if voice else rhythm.name

    rows = [(label(r, voice), r, x) for r in listed for voice, x in lines_of(r).items()]
    labels = [text for text, _, _ in rows]
    end = max(rhythm.length for rhythm in listed)
    start = min(np.floor(onsets.min(initial=0) + 0.5) for _, _, onsets in rows)
    gridded = listed[0].unit == PULSES and end - start <= MOST_BOXES
    box = min(22, 720 / (end - start)) if gridded else 0
    ax = axes(
        ax,
        widths(labels, 10).max() + 30 + (box * (end - start) or 620) + groups.legend_width(),
        26 * len(rows) + 72,
    )
    if titled:
        ax.set_title(listed[0].name, loc="left", size=11, parse_math=False)
    for y, (_, rhythm, onsets) in enumerate(rows):
        color = colors[rhythm.name]
        if gridded:
            edges = np.arange(start, np.ceil(rhythm.length) + 1) - 0.5
            ax.vlines(edges, y - 0.38, y + 0.38, color=FAINT, linewidth=0.8)
            ax.hlines([y - 0.38, y + 0.38], edges[0], edges[-1], color=FAINT, linewidth=0.8)
            ax.plot(
                onsets,
                np.full(len(onsets), y),
                "o",
                color=color,
                markersize=0.55 * box,
                markeredgewidth=0,
            )
        else:
            ax.vlines(onsets, y - 0.35, y + 0.35, color=color, linewidth=0.7)
    ax.set_yticks(range(len(rows)), labels, parse_math=False, usetex=False)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    time_axis(ax, start - (0.6 if gridded else 0.005 * end), end - 0.4 * gridded, listed[0].unit)
    groups.legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def clock(rhythms: Source | Iterable[Source], ax: Axes | None = None) -> Axes:
    """Draw rhythms as polygons on a circle, clockwise from the top.

    Parameters
    ----------
    rhythms : Rhythm, Corpus, path or list
        Up to six. Each voice has its own polygon.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure that is sized to fit.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on. ``ax.figure.savefig(path)`` saves it.

    Examples
    --------
    >>> import rhythmswap as rs
    >>> ax = rs.plot.clock(["son", "rumba"])
    """
    listed = list(_few(rhythms, len(PALETTE)))
    lines = [
        (f"{r.name}: {v}" if v else r.name, x / r.length)
        for r in listed
        for v, x in lines_of(r).items()
    ]
    ax = axes(
        ax,
        max(320, widths((label for label, _ in lines), 10).max() + 60),
        310 + 17 * len(lines),
        bare=True,
    )

    def around(turns: Iterable[float], radius: float = 1) -> tuple[list[float], list[float]]:
        angles = 2 * np.pi * np.array(list(turns))
        return list(radius * np.sin(angles)), list(radius * np.cos(angles))

    ax.plot(*around(np.linspace(0, 1, 241)), color=FAINT, linewidth=1.2)
    length = listed[0].length
    if length <= 64 and all(rhythm.length == length and rhythm.unit == PULSES for rhythm in listed):
        pulses = np.arange(length)
        ax.plot(*around(pulses / length), "o", color="white", markeredgecolor=SOFT, markersize=4)
        for pulse in pulses[:: 1 if length <= 24 else 4]:
            write(
                ax,
                str(int(pulse)),
                np.ravel(around([pulse / length], 1.16)),
                ha="center",
                size=9,
                color=SOFT,
            )
    for k, (label, turns) in enumerate(lines):
        color = PALETTE[k % len(PALETTE)]
        size = max(4, 11 - 3 * k) if len(turns) <= 64 else 2
        ax.fill(*around(turns), color=color, alpha=0.12, linewidth=0)
        ax.plot(
            *around([*turns, *turns[:1]]),
            "o-",
            color=color,
            markersize=size,
            linewidth=1.5,
            markeredgewidth=0,
        )
        ax.plot(-1.15, -1.42 - 0.15 * k, "o", color=color, markersize=7)
        write(ax, label, (-1.15, -1.42 - 0.15 * k), (9, 0), size=10)
    ax.set(xlim=(-1.32, 1.32), ylim=(-1.42 - 0.15 * len(lines), 1.32), aspect="equal", anchor="W")
    return ax
