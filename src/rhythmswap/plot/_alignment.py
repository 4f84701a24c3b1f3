"""Why two rhythms are as far apart as they are."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rhythmswap._kernel import Array
from rhythmswap.analysis.alignment import Alignment, align
from rhythmswap.analysis.bar_match import BarMatch
from rhythmswap.analysis.groups import PALETTE
from rhythmswap.analysis.strands import Panel, is_of_pieces, panel
from rhythmswap.loading.load import Source
from rhythmswap.measures.comparison import Function
from rhythmswap.model.numbers import amount, brief
from rhythmswap.model.packed import PULSES
from rhythmswap.plot._canvas import FAINT, INK, SOFT, axes, widths, write
from rhythmswap.plot._rhythms import MOST_BOXES, time_axis

_MOST_BARS = 400  # on each side of the map
_HOLLOW = "hollow: left over"


def alignment(
    first: Source | Alignment,
    second: Source | None = None,
    ax: Axes | None = None,
    *,
    measure: str | Function = "directed-swap",
    by: str | None = None,
) -> Axes:
    """Draw two rhythms, or an `Alignment`, one above the other, with a line for each move. A hollow hit is left over.

    Pieces get a map of bar against bar. On a new figure, the best and the worst pair of bars are drawn beside it.
    """
    aligned = first if isinstance(first, Alignment) else align(first, second, measure, by=by)
    if aligned._pieces and is_of_pieces(aligned):
        return _pieces(aligned, aligned._pieces, ax)
    a, b, drawn = aligned.first, aligned.second, panel(aligned)
    width = max(520, min(16 * max(drawn.lengths), 900), widths([a.name, b.name], 10).max() + 100)
    ax = axes(ax, width, 112 + min(78 * len(drawn.strands), 480))
    _draw(ax, drawn, 9 if all(r._packed.extent.finest == 1 for r in (a, b)) else 6)
    turned = f", rotated by {amount(drawn.rotation, a.unit)}" if drawn.rotation else ""
    write(ax, a.name, (0, 0), (-4, 15), size=10, color=PALETTE[0])
    write(ax, b.name + turned, (0, 1.7 * len(drawn.strands) - 0.7), (-4, -16), size=10, color=PALETTE[1])
    ax.set_title(_title(aligned), loc="left", size=11, parse_math=False)
    if any(map(len, aligned.unmatched)):
        ax.set_title(_HOLLOW, loc="right", size=9, color=SOFT)
    return ax


def _title(aligned: Alignment) -> str:
    return f"{aligned.measure}: {amount(aligned.distance, aligned.unit)}"


def _draw(ax: Axes, drawn: Panel, largest: float) -> None:
    strands, end = drawn.strands, max(drawn.lengths)
    most = max(len(onsets) for strand in strands for onsets in (strand.first, strand.second, [0]))
    size = float(np.clip(420 / most, 1.5, largest if end <= 32 else min(largest, 6)))
    for k, strand in enumerate(strands):
        top, bottom = 1.7 * k, 1.7 * k + 1
        lines = [[(x, top), (y, bottom)] for x, y in strand.links]
        colors = [FAINT if x == y else INK for x, y in strand.links]
        ax.add_collection(LineCollection(lines, colors=colors, linewidths=max(size / 7, 0.3), zorder=2))
        for side, (onsets, y, mark) in enumerate([(strand.first, top, "o"), (strand.second, bottom, "s")]):
            length, lone, color = drawn.lengths[side], strand.left_over[side], PALETTE[side]
            ax.hlines(y, 0, length, color=FAINT, linewidth=0.8, zorder=1)
            if drawn.unit == PULSES and end <= MOST_BOXES:
                ax.vlines(np.arange(length), y - 0.05, y + 0.05, color=FAINT, linewidth=0.8, zorder=1)
            ax.plot(onsets, np.full(len(onsets), y), mark, color=color, markersize=size, markeredgewidth=0, zorder=3)
            if len(lone):
                ax.plot(lone, np.full(len(lone), y), mark, color=color, mfc="white", markersize=size, zorder=4)
    ax.set_yticks([1.7 * k + 0.5 for k in range(len(strands))], [s.voice for s in strands], parse_math=False)
    ax.set_ylim(1.7 * len(strands) - 0.15, -0.6)
    time_axis(ax, drawn.start() - 0.02 * end, end * 1.01, drawn.unit)


def _pieces(aligned: Alignment, match: BarMatch, ax: Axes | None) -> Axes:
    links = {"best": match.best(), "worst": match.worst()}
    if ax is None:
        panels = [panel(aligned, link) for link in links.values()]
        rows = [len(drawn.strands) + 0.6 for drawn in panels]
        blank = axes(None, 980, max(470, 130 + 30 * sum(rows)))
        figure = blank.figure
        blank.remove()
        grid = figure.add_gridspec(2, 2, height_ratios=rows, width_ratios=[1.15, 1], wspace=0.05)
        ax = figure.add_subplot(grid[:, 0])
        for k, (word, link) in enumerate(links.items()):
            beside = figure.add_subplot(grid[k, 1])
            _draw(beside, panels[k], 6)
            numbers = match.numbers(link)
            title = f"{word} pair: bar {numbers[0]} (above) and bar {numbers[1]}, {brief(link.distance)} apart"
            beside.set_title(title, loc="left", size=10)
            beside.set_title("" if k else _HOLLOW, loc="right", size=9, color=SOFT)
    _bar_map(ax, aligned, match)
    return ax


def _bar_map(ax: Axes, aligned: Alignment, match: BarMatch) -> None:
    """Sounding bars only, so an axis counts places and is labelled with the bars' own numbers."""
    values, sizes = match.map(_MOST_BARS)[0], [len(side.bars) for side in match.sides]
    top = 1 if match.comparison.measure.sizes else values.max() or 1
    extent = (-0.5, sizes[1] - 0.5, sizes[0] - 0.5, -0.5)
    image = ax.imshow(values, cmap="viridis", vmin=0, vmax=top, interpolation="nearest", aspect="auto", extent=extent)
    rows, columns, _ = np.array(match.all_links()).T
    ax.plot(columns, rows, "o", color="white", markersize=np.clip(150 / max(sizes), 1.2, 4), markeredgewidth=0)
    for word, link in (("best", match.best()), ("worst", match.worst())):
        ax.plot(link.second, link.first, "o", color="white", mfc="none", markersize=11, clip_on=False)
        left = link.second > sizes[1] / 2
        box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "linewidth": 0}
        write(
            ax,
            word,
            (link.second, link.first),
            (-10 if left else 10, 0),
            ha="right" if left else "left",
            size=8,
            bbox=box,
        )
        if match.best().distance == match.worst().distance:
            break
    for side, (axis, rhythm) in enumerate([(ax.yaxis, aligned.first), (ax.xaxis, aligned.second)]):
        axis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
        axis.set_major_formatter(_numbered(match.sides[side].numbers))
        name = rhythm.name if len(rhythm.name) <= 60 else f"…{rhythm.name[-58:]}"
        axis.set_label_text(f"bars of {name}", color=PALETTE[side], size=10, parse_math=False, usetex=False)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0, labelsize=9)
    ax.set_title(_title(aligned), loc="left", size=11, parse_math=False)
    ax.set_title("dots: each bar's nearest", loc="right", size=9, color=SOFT)
    bar = ax.figure.colorbar(image, ax=ax, shrink=0.5, pad=0.02, aspect=25)
    bar.ax.spines[:].set_visible(False)
    bar.ax.tick_params(length=0, labelsize=9)


def _numbered(numbers: Array) -> FuncFormatter:
    return FuncFormatter(lambda place, _: str(numbers[int(place)]) if 0 <= place < len(numbers) else "")
