"""Draws how often each voice is struck at each place in the bar."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from rhythmswap._kernel import FloatArray, IntArray, Mask
from rhythmswap.analysis.descriptors.positions import Positions, positions_in
from rhythmswap.analysis.descriptors.voices import in_voices
from rhythmswap.loading.load import Source, as_corpus
from rhythmswap.model import drums, limits
from rhythmswap.model.errors import plural, warn
from rhythmswap.model.inside import labels_of, packed_of
from rhythmswap.plot._canvas import FAINT, SOFT, axes, widths, write
from rhythmswap.plot._groups import ColorBy, Groups

_MOST_GROUPS, _MOST_VOICES = 24, 16
_BINS = 3  # to a pulse, which holds sixteenths and their triplets apart
_KIT_ORDER = {name: k for k, name in enumerate(drums.INSTRUMENTS)}
_COLUMNS = 3
_GAP = 0.1  # between panels, in bars


def positions(
    corpus: Source | Iterable[Source], ax: Axes | None = None, *, color_by: ColorBy = None
) -> Axes:
    """Draw how often each voice sounds at each place in the bar, by group and meter.

    A full row is once in every bar, and each rhythm counts equally. Without voices, drums and parts
    get a row each.

    Parameters
    ----------
    corpus : Corpus, path or list
        Anything that `load_corpus` takes.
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
    >>> ax = rs.plot.positions("data/loops", color_by="folder")
    """
    corpus = as_corpus(corpus)
    groups = Groups.of(corpus.names, labels_of(corpus), color_by)
    packed = in_voices(packed_of(corpus))
    limits.check(
        len(groups.labels), _MOST_GROUPS, "groups in this figure", "choose some with `corpus[mask]`"
    )
    meters = positions_in(packed)
    totals = np.bincount(np.concatenate([found.voices for found in meters]), minlength=packed.width)
    busiest = np.argsort(-totals, kind="stable")[
        : min(_MOST_VOICES, np.count_nonzero(totals))
    ].tolist()
    shown = sorted(
        busiest, key=lambda voice: (_KIT_ORDER.get(packed.voices[voice], len(_KIT_ORDER)), voice)
    )
    names = [packed.voices[voice] for voice in shown]
    titles = groups.labels or [corpus.names[0] if len(corpus) == 1 else "all"]
    panels = _panels(groups.members, len(titles), meters)
    columns = 2 if len(panels) == 4 else min(len(panels), _COLUMNS)
    rows = math.ceil(len(panels) / columns)
    pitch = len(shown) + 1.6
    ax = axes(
        ax,
        widths(names, 9).max() + 30 + columns * (480 if columns == 1 else 250),
        24 * rows * pitch + 34,
    )

    for place, (group, found, members) in enumerate(panels):
        left = place % columns * (1 + _GAP)
        top = place // columns * pitch
        title = titles[group] if len(meters) == 1 else f"{titles[group]}, {_meter(found)}"
        size = (
            plural(int(members.sum()), "rhythm")
            if len(corpus) > 1
            else plural(int(found.bars.sum()), "bar")
        )
        write(ax, f"{title} ({size})", (left, top - 0.35), size=10)
        _grid(ax, found, left, top, len(shown))
        for row, voice in enumerate(shown, 1):
            shares = _shares(found, members, voice)
            # An early downbeat on the left.
            x = left + ((np.flatnonzero(shares) + 1) % len(shares) - 1) / len(shares)
            ax.bar(
                x,
                -0.9 * shares[shares > 0],
                0.9 / len(shares),
                top + row,
                color=groups.color(group),
                linewidth=0,
            )
    middles = [panel * pitch + row + 0.6 for panel in range(rows) for row in range(len(shown))]
    ax.set_yticks(middles, names * rows, size=9, parse_math=False, usetex=False)
    beats = (
        "beats" if len(meters) > 1 else f"beats of {_meter(found)}" if found.meter[0] else "pulses"
    )
    hidden = np.count_nonzero(totals) - len(shown)
    note = f"{beats}; a full row is a hit in every bar" + (
        f"; {hidden} sparser voices are not shown" if hidden else ""
    )
    ax.set_xlabel(note, size=9, color=SOFT)
    ax.set(xlim=(-0.045, columns * (1 + _GAP) - _GAP), ylim=(rows * pitch - 0.9, -0.8), xticks=[])
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    return ax


def _panels(
    group_of_each: IntArray, groups: int, meters: list[Positions]
) -> list[tuple[int, Positions, Mask]]:
    """Each group in each of its meters, with a mask of those rhythms.

    Of too many, the smallest are left out.
    """
    masks = (
        (group, found, (group_of_each == group) & (found.bars > 0))
        for group in range(groups)
        for found in meters
    )
    panels = [panel for panel in masks if panel[2].any()]
    largest = sorted(
        np.argsort([-members.sum() for *_, members in panels], kind="stable")[:_MOST_GROUPS]
    )
    if hidden := sum(int(panel[2].sum()) for k, panel in enumerate(panels) if k not in largest):
        warn(
            f"the figure has room for {_MOST_GROUPS} panels, and leaves out "
            f"{plural(hidden, 'rhythm')} in rare meters."
        )
    return [panels[k] for k in largest]


def _meter(found: Positions) -> str:
    return "{}/{}".format(*found.meter) if found.meter[0] else f"{found.pulses:g} pulses"


def _shares(found: Positions, members: Mask, voice: int) -> FloatArray:
    count = int(np.clip(round(_BINS * found.pulses), 12, 192))
    chosen = (found.voices == voice) & members[found.rhythms]
    bins = np.floor(found.places[chosen] * count + 0.5).astype(int) % count
    hits = np.bincount(bins, 1 / found.bars[found.rhythms[chosen]], count)
    return np.asarray(np.minimum(hits / max(members.sum(), 1), 1))


def _grid(ax: Axes, found: Positions, left: float, top: float, voices: int) -> None:
    beats, step = found.meter[0], max(1, round(found.pulses / 4))
    marks = np.arange(beats) / beats if beats else np.arange(0, found.pulses, step) / found.pulses
    ax.vlines(left + marks, top, top + voices, color=FAINT, linewidth=0.6, zorder=0)
    ax.hlines(
        top + np.arange(1, voices + 1),
        left - 0.03,
        left + 0.97,
        color=FAINT,
        linewidth=0.6,
        zorder=0,
    )
    for k, mark in enumerate(marks):
        write(
            ax,
            str(k + 1 if beats else k * step),
            (left + mark, top + voices),
            (0, -8),
            size=8,
            ha="center",
            color=SOFT,
        )
