"""A recording, with the onsets that are heard in it."""

import os

import numpy as np
from matplotlib.axes import Axes

from rhythmswap.analysis.groups import PALETTE
from rhythmswap.loading.options import Options
from rhythmswap.model.errors import RhythmError, plural
from rhythmswap.model.hooks import FilePath
from rhythmswap.model.packed import SECONDS
from rhythmswap.parsers.audio.read import hear
from rhythmswap.parsers.notes import Report
from rhythmswap.plot._canvas import SOFT, axes
from rhythmswap.plot._rhythms import time_axis

_COLUMNS = 4000


def waveform(recording: FilePath, ax: Axes | None = None, *, sensitivity: float | None = None) -> Axes:
    """Draw a recording's waveform, with a line at each onset and a dot as high as its strength."""
    path, checked = os.path.expanduser(recording), Options.of({"sensitivity": sensitivity}).sensitivity
    try:
        heard = hear(path, checked, Report())
    except (RhythmError, OSError) as error:
        raise RhythmError(f"{path}: {error}") from None
    starts = np.arange(0, len(heard.envelope), -(-len(heard.envelope) // _COLUMNS))
    levels = np.maximum.reduceat(heard.envelope, starts) / heard.envelope.max()
    ax = axes(ax, min(max(60 * heard.duration, 620), 1200), 230)
    ax.fill_between(starts * heard.duration / len(heard.envelope), -levels, levels, color="#9a9a9a", lw=0, step="post")
    size = float(np.clip(500 / max(len(heard.times), 1), 1.5, 5))
    ax.vlines(heard.times, -1, 1.1 + 0.5 * heard.strengths, color=PALETTE[1], linewidth=size / 7, zorder=0)
    ax.plot(heard.times, 1.1 + 0.5 * heard.strengths, "o", color=PALETTE[1], markersize=size, markeredgewidth=0)
    ax.set(yticks=[], ylim=(-1.05, 1.7))
    ax.set_title(
        f"{os.path.basename(path)}: {plural(len(heard.times), 'onset')}", loc="left", size=11, parse_math=False
    )
    ax.set_title("higher dots are stronger", loc="right", size=9, color=SOFT)
    time_axis(ax, -0.005 * heard.duration, heard.duration, SECONDS)
    return ax
