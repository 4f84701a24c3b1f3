"""What descriptors read: the events of many rhythms, bar by bar, in flat arrays."""

from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import Array, FloatArray, IntArray
from rhythmswap.analysis.descriptors.grid import QUARTER, snapped
from rhythmswap.model.bars import bar_ends, counted_bars
from rhythmswap.model.packed import PULSES, Packed
from rhythmswap.model.ragged import row_of_each
from rhythmswap.model.tables import Barlines


class Events:
    """The sounding bars of some rhythms, with voices pooled, and the events in them in order.

    An event is the onsets that stand for one grid point, such as a kick and a hi-hat played a
    little apart. In clock time each onset is an event, and steps mean nothing. Pickups and a last
    lone downbeat are left out.
    """

    # For each event.
    bar: IntArray  # (events,) an index into the arrays of bars
    time: FloatArray  # (events,) from the start of its bar, in the unit, as played
    step: IntArray  # (events,) its grid point in the bar; QUARTER steps make a quarter note

    # For each bar.
    rhythm: IntArray  # (bars,) the rhythm that each is in
    start: FloatArray  # (bars,) in the unit
    length: FloatArray  # (bars,) in the unit
    steps: IntArray  # (bars,) the length in steps
    pulse: FloatArray  # (bars,) steps in a pulse
    beats: IntArray  # (bars,) the time signature's upper number, or 0
    beat_unit: IntArray  # (bars,) its lower number, or 0

    # For each onset.
    lateness: FloatArray  # (onsets,) pulses behind its grid point
    onset_rhythm: IntArray  # (onsets,) the rhythm that each is in

    def __init__(self, packed: Packed) -> None:
        packed = packed.detailed() if packed.detail else packed
        self.count = len(packed)
        self.has_pulses = packed.unit == PULSES
        ticks, rhythms = packed.ticks, packed.cells() // packed.width
        if packed.width > 1:
            order = np.lexsort((ticks, rhythms))
            ticks, rhythms = ticks[order], rhythms[order]
        ticks, bars = self._read_bars(packed, ticks, rhythms)
        self.onset_rhythm = self.rhythm[bars]
        times = ticks / packed.resolutions[self.onset_rhythm]
        steps = ticks
        if self.has_pulses:
            pulses = self.pulse[bars]
            steps = snapped(times * pulses / QUARTER, bars, self.onset_rhythm)
            self.lateness = times - steps / pulses
            # A downbeat played early, at the end of a loop.
            laps, steps = np.divmod(steps, self.steps[bars])
            if laps.any():
                times = times - laps * self.length[bars]
                order = np.lexsort((steps, bars))
                times, steps = times[order], steps[order]
        is_new = (np.diff(bars, prepend=-1) != 0) | (np.diff(steps, prepend=0) != 0)
        events = np.cumsum(is_new) - 1
        self.bar = bars[is_new]
        self.step = steps[is_new]
        self.time = np.bincount(events, times) / np.bincount(events)

    def _read_bars(
        self, packed: Packed, ticks: IntArray, rhythms: IntArray
    ) -> tuple[IntArray, IntArray]:
        """Keep the bars that sound.

        Returns each onset that counts, from the start of its bar, and that bar.
        """
        if detail := packed.detail:
            bars = counted_bars(packed, ticks, rhythms)
            ticks, bars = ticks[bars >= 0], bars[bars >= 0]
            table = detail.bars
            ends = bar_ends(packed)
            pieces = row_of_each(detail.bar_offsets)
            pulses = np.fromiter(map(attrgetter("pulse"), detail.origins), float)
        else:
            bars = rhythms
            table = Barlines.of(np.zeros(len(packed), np.int64))
            ends = packed.lengths
            pieces = np.arange(len(packed))
            pulses = np.full(len(packed), 1 / 16)
        is_first = np.diff(bars, prepend=-1) != 0
        rows = bars[is_first]
        self.rhythm = pieces[rows]
        self.beats = table.beats[rows]
        self.beat_unit = table.unit[rows]
        resolutions, starts = packed.resolutions[self.rhythm], table.start[rows]
        self.start = starts / resolutions
        self.length = (ends[rows] - starts) / resolutions
        self.pulse = 4 * QUARTER * pulses[self.rhythm]
        self.pulse /= self._stretches()[self.rhythm]
        self.steps = np.maximum(np.rint(self.length * self.pulse), 1).astype(np.int64)
        return ticks - table.start[bars], np.cumsum(is_first) - 1

    def _stretches(self) -> FloatArray:
        """How much `stretch` has scaled each rhythm.

        That is known only if none of its bars has the length that its time signature gives.
        """
        ratios = (
            self.length * self.pulse * self.beat_unit / (4 * QUARTER * np.maximum(self.beats, 1))
        )
        longest = np.zeros(self.count)
        np.maximum.at(longest, self.rhythm, ratios)
        fits = np.bincount(self.rhythm, (self.beats == 0) | np.isclose(ratios, 1), self.count) > 0
        return np.where(fits, 1, longest)

    @cached_property
    def sizes(self) -> IntArray:
        """The number of events in each bar."""
        return np.bincount(self.bar, minlength=len(self.rhythm))

    @cached_property
    def rank(self) -> IntArray:
        """Each event's place among those of its bar, from 0."""
        return np.asarray(np.arange(len(self.bar)) - (np.cumsum(self.sizes) - self.sizes)[self.bar])

    @cached_property
    def following(self) -> IntArray:
        """The event after each, taking its bar as a cycle."""
        here = np.arange(len(self.bar))
        return np.where(self.rank + 1 < self.sizes[self.bar], here + 1, here - self.rank)

    @cached_property
    def gaps(self) -> IntArray:
        """The steps from each event to the next, round its bar."""
        return np.asarray((self.step[self.following] - self.step - 1) % self.steps[self.bar] + 1)

    @cached_property
    def intervals(self) -> FloatArray:
        """The time from each event to the next in its rhythm, as played.

        It is NaN across a silent bar and at the end. A rhythm of one bar in pulses is a cycle, so
        its last interval leads back to its first event.
        """
        rhythms = self.rhythm[self.bar]
        times = self.start[self.bar] + self.time
        intervals = np.diff(times, append=np.nan)
        is_joined = np.isclose(self.start + self.length, np.append(self.start[1:], np.nan))
        is_joined &= np.diff(self.rhythm, append=-1) == 0
        is_last = self.following <= np.arange(len(times))
        intervals[is_last & ~is_joined[self.bar]] = np.nan
        if self.has_pulses:
            cyclic = np.flatnonzero(is_last & (np.bincount(self.rhythm)[rhythms] == 1))
            intervals[cyclic] = (
                self.time[self.following[cyclic]]
                + self.length[self.bar[cyclic]]
                - self.time[cyclic]
            )
        return intervals

    def bar_means(self, values: Array) -> FloatArray:
        """The mean of the events' values in each bar."""
        return np.asarray(np.bincount(self.bar, values, len(self.rhythm)) / self.sizes)

    def means(self, values: Array, rhythms: IntArray | None = None) -> FloatArray:
        """Each rhythm's mean of the values that are not NaN.

        There is a value for each bar, unless `rhythms` says which rhythm each belongs to.
        """
        known = ~np.isnan(values)
        rhythms = (self.rhythm if rhythms is None else rhythms)[known]
        counts = np.bincount(rhythms, minlength=self.count)
        return np.asarray(
            np.bincount(rhythms, values[known], self.count) / np.where(counts, counts, np.nan)
        )


class Descriptor(NamedTuple):
    """A column of `describe`.

    `values` gives a number for each rhythm, and NaN where there is none.
    """

    name: str
    meaning: str
    needs: str
    values: Callable[[Events], FloatArray]
    in_clock_time: bool = False  # whether it also applies to rhythms in seconds
