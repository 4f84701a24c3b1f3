"""Bars for hits in clock time: those of a cut loop if it is one, or else those of a performance."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from rhythmswap.model import limits
from rhythmswap.transcription import loops, meters
from rhythmswap.transcription.accents import Accents, TimedHits, from_hits
from rhythmswap.transcription.beats import Beats, track

_ANY_TEMPO = (40, 300)  # beats a minute
_CHANCE_IN_A_SONG = 0.1  # the clarity below which its beats would be no better than a guess


class FoundBars(NamedTuple):
    """Beats, and whether they fill a loop exactly."""

    beats: Beats
    is_loop: bool


class BarFinder:
    """Finds the meter and the bars of some hits.

    A recording has a `span`, its start and end in seconds, and may be a loop. A whole song brings
    the accents that were `heard` in all its sound.
    """

    def __init__(
        self, hits: TimedHits, span: tuple[float, float] | None, heard: Accents | None
    ) -> None:
        seconds = int(np.ptp(hits.times))
        limits.check(seconds, limits.AUDIO_SECONDS, "seconds to find a beat in", "check `times_in`")
        self._hits, self._span, self._heard = hits, span, heard
        # Finding the meter and then its bars asks the same of a network more than once.
        self._as_played = cache(partial(from_hits, hits))

    def meters(self) -> dict[int, float]:
        """The probability of each number of beats in a bar, with the likeliest first."""
        accents = self._accents(self._as_played, None)
        beats = track(accents, self._hits, 4, _ANY_TEMPO).times
        return meters.probabilities(
            accents, self._hits, beats, self._loop.length if self._loop else None
        )

    def bars(
        self, per_bar: int, tempos: tuple[float, float], *, in_eighths: bool, is_expected: bool
    ) -> FoundBars | None:
        """The bars within a range of tempos, or None if there is no steady beat.

        It takes less to find one that `is_expected`, as when the user gave about its tempo.
        """
        hits, may_be_cut = self._hits, bool(self._span and not self._heard)
        accents = self._accents(self._as_played, per_bar)
        free = track(accents, hits, per_bar, tempos, in_eighths=in_eighths, may_be_cut=may_be_cut)
        looped = self._as_loop(per_bar, tempos)
        least = _CHANCE_IN_A_SONG if self._heard else _chance_clarity(hits)
        least /= 2 if is_expected else 1
        if looped and looped.clarity >= min(least, 0.45) and self._fits(looped, free):
            return FoundBars(looped, True)
        if free.clarity >= least:
            return FoundBars(free, False)
        return FoundBars(looped, True) if looped and _is_on_sixteenths(hits, looped) else None

    def are_dotted(self, found: FoundBars) -> bool:
        """Whether some beats could be those of 6/8."""
        return meters.are_dotted(found.beats, self._hits)

    def in_six_eight(self, found: FoundBars) -> FoundBars | None:
        """Bars of three beats as the halves of bars of 6/8, if they are played so."""
        beats = meters.as_six_eight(found.beats, self._hits)
        if not beats:
            return None
        return FoundBars(beats, found.is_loop and beats.numbers[[0, -1]].tolist() == [1, 2])

    def _accents(self, of_hits: Callable[..., Accents], per_bar: int | None) -> Accents:
        """Those for a meter. `of_hits` is `from_hits`, with its hits already given."""
        if self._heard:
            return self._heard
        accents = of_hits(in_four=per_bar == 4)
        if per_bar == 3:  # alone, it takes a quick waltz at half its tempo
            beats = (accents.beats + of_hits(in_four=True).beats) / 2
            accents = accents._replace(beats=beats)
        return accents

    @cached_property
    def _loop(self) -> loops.Loop | None:
        return self._span and loops.at_any_tempo(self._hits, *self._span)

    def _as_loop(self, per_bar: int, tempos: tuple[float, float]) -> Beats | None:
        if not self._loop:
            return None
        accents = self._accents(partial(from_hits, loops.repeated(self._hits, self._loop)), per_bar)
        return loops.beats_of(accents, self._loop, per_bar, tempos)

    def _fits(self, looped: Beats, free: Beats) -> bool:
        """Whether a loop's beats are about as clear as those that were tracked freely.

        A recording's length may be whole bars by chance, the more so once silence is left out.
        """
        bars = int((looped.numbers == 1).sum())
        if looped.times[0] > loops.MOST_PADDING and bars.bit_count() > 1:
            return False
        if self._heard:
            return (
                looped.clarity >= 0.95 * free.clarity
                and looped.bar_clarity >= 0.8 * free.bar_clarity
            )
        starts_on_hit = self._hits.times[0] - looped.times[0] < 0.03
        is_usual = bars.bit_count() == 1 and abs(looped.tempo - round(looped.tempo)) < 0.01
        if (
            starts_on_hit
            and is_usual
            and free.clarity
            and abs(looped.tempo / free.tempo - 1) < 0.02
        ):
            return looped.clarity >= 0.65 * free.clarity
        return looped.clarity >= free.clarity * (0.8 if starts_on_hit else 0.97)


def _is_on_sixteenths(hits: TimedHits, loop: Beats) -> bool:
    """Whether nearly all the hits are on a loop's grid, even if they stress no beat."""
    steps = (np.unique(hits.times) - loop.times[0]) * loop.tempo / 15
    is_on_grid = abs(steps - np.rint(steps)) < 0.15
    return bool(len(steps) >= 8 and is_on_grid.mean() >= 0.8)


def _chance_clarity(hits: TimedHits) -> float:
    """What nineteen in twenty sets of as many random times stay below.

    A few times fit some beat by luck.
    """
    moments = 1 + np.count_nonzero(np.diff(hits.times) > 0.03)
    return min(0.24 + 0.85 / float(np.sqrt(moments)), 0.55)
