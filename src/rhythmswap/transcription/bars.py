"""Bars for hits in clock time: those of a cut loop if it is one, or else those of a performance."""

from typing import NamedTuple

import numpy as np

from rhythmswap.model import limits
from rhythmswap.transcription.accents import TimedHits
from rhythmswap.transcription.beats import FASTEST, SLOWEST, Beats, track
from rhythmswap.transcription.loops import as_loop

_NEAR = 1.12  # the ratio within which a tempo is near another


class FoundBars(NamedTuple):
    """Beats, and whether they fill a loop exactly."""

    beats: Beats
    is_loop: bool


def find_bars(
    hits: TimedHits,
    per_bar: int,
    duration: float | None = None,
    near: float | None = None,
    *,
    in_eighths: bool = False,
) -> FoundBars | None:
    """The bars, or None if there is no steady beat.

    `duration` is that of a recording, which may be a loop. `near` is roughly the number of beats a
    minute, if known.
    """
    limits.check(
        int(np.ptp(hits.times)),
        limits.AUDIO_SECONDS,
        "seconds to find a beat in",
        "check `times_in`",
    )
    tempos = (
        (near / _NEAR, near * _NEAR)
        if near
        else (SLOWEST * (1 + in_eighths), FASTEST * (1 + in_eighths))
    )
    free = track(hits, per_bar, tempos, in_eighths=in_eighths, may_be_cut=duration is not None)
    loop = as_loop(hits, duration, per_bar, tempos) if duration else None
    least = _chance_clarity(hits) / (2 if near else 1)
    if loop and loop.clarity >= min(least, 0.45) and _fits(loop, free, hits):
        return FoundBars(loop, True)
    if free.clarity >= least:
        return FoundBars(free, False)
    return FoundBars(loop, True) if loop and _is_on_sixteenths(hits, loop) else None


def _is_on_sixteenths(hits: TimedHits, loop: Beats) -> bool:
    """Whether nearly all the hits are on a loop's grid, even if they stress no beat."""
    steps = np.unique(hits.times) * loop.tempo / 15
    is_on_grid = abs(steps - np.rint(steps)) < 0.15
    return bool(len(steps) >= 8 and is_on_grid.mean() >= 0.8)


def _chance_clarity(hits: TimedHits) -> float:
    """What nineteen in twenty sets of as many random times stay below.

    A few times fit some beat by luck.
    """
    moments = 1 + np.count_nonzero(np.diff(hits.times) > 0.03)
    return min(0.24 + 0.85 / float(np.sqrt(moments)), 0.55)


def _fits(loop: Beats, free: Beats, hits: TimedHits) -> bool:
    """Whether a loop's beats are about as clear as those that were tracked freely.

    A recording's length may be whole bars by chance.
    """
    starts_on_hit = hits.times[0] < 0.03
    return loop.clarity >= free.clarity * (0.8 if starts_on_hit else 0.97)
