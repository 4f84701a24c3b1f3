"""What readers return: notes on a timeline, or finished patterns, and a report of anything amiss."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.model.corpus import Skipped
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.numbers import check_ticks
from rhythmswap.model.packed import Packed

PITCHED = 0  # the channel of a note that is known not to be a drum


class NotRhythmsError(RhythmError):
    """A file that is about something else. In a folder it is passed over without a word."""


class Meters(NamedTuple):
    """Runs of equal bars: run i starts at tick `starts[i]` with bar `firsts[i]`, and the last never ends.

    Bars count from 0 here. Ticks before 0, a pickup, fall in negative bars.
    """

    starts: Array
    sizes: Array
    firsts: Array

    @classmethod
    def of(cls, changes: dict[int, int]) -> Self:
        """From the size of a bar at each tick where it changes. A change in mid-bar starts a new bar."""
        starts, sizes, firsts = [0], [changes[0]], [0]
        for start in sorted(changes)[1:]:
            firsts.append(firsts[-1] - (starts[-1] - start) // sizes[-1])
            starts.append(start)
            sizes.append(changes[start])
        return cls(np.array(starts), np.array(sizes), np.array(firsts))

    def bar_at(self, ticks: Any) -> Any:
        """The bar that holds a tick, or each of an array of them."""
        if len(self.starts) == 1:
            return ticks // int(self.sizes[0])
        run = self.starts[1:].searchsorted(ticks, side="right")
        bars: Array = self.firsts[run] + (ticks - self.starts[run]) // self.sizes[run]
        return bars

    def start_of(self, bars: Any) -> Any:
        """The tick at which a bar starts, or each of an array of them."""
        if len(self.starts) == 1:
            return bars * int(self.sizes[0])
        run = self.firsts[1:].searchsorted(bars, side="right")
        ticks: Array = self.starts[run] + (bars - self.firsts[run]) * self.sizes[run]
        return ticks


@dataclass(frozen=True)
class Notes:
    """The note starts of one piece, in ticks, before any reading option has been applied."""

    ticks: Array
    pitches: Array
    channels: Array  # from 1, or PITCHED
    tracks: Array  # from 1
    track_names: dict[int, str]
    whole: int  # ticks in a whole note
    meters: Meters
    ends: list[int]  # where tracks end; one that falls on a barline lengthens the piece
    tempos: dict[int, int] = field(default_factory=dict)  # microseconds a quarter note, by tick
    played: bool = False  # whether onsets may be merged, and downbeats come early
    has_beat: bool = True  # if not, ticks are clock time, at two seconds a whole note
    title: str = ""  # a name to use in place of the file's
    part: str = ""  # a name to add to the file's
    metadata: dict[str, str] = field(default_factory=dict)

    def finer(self, factor: int) -> Self:
        """The same notes with `factor` times as many ticks."""
        if factor == 1:
            return self
        starts, sizes, firsts = self.meters
        check_ticks(int(max(self.ticks.max(), *self.ends, starts[-1], sizes.max())) * factor)
        return replace(
            self,
            ticks=self.ticks * factor,
            whole=self.whole * factor,
            meters=Meters(starts * factor, sizes * factor, firsts),
            ends=[end * factor for end in self.ends],
            tempos={tick * factor: tempo for tick, tempo in self.tempos.items()},
        )


class Patterns(NamedTuple):
    """Rhythms that have no notes or bars to choose among. An empty title stands for the file's name."""

    packed: Packed
    titles: list[str]
    metadata: list[dict[str, str]] | None = None


@dataclass
class Report:
    """What happened while reading one file, kept as data so that it can come back from another process."""

    warnings: list[str] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    silent_pieces: int = 0
    pickups: int = 0


def columns(rows: list[dict[str, str]]) -> dict[str, list[str]]:
    """Metadata by column, from metadata by rhythm."""
    return {key: [row.get(key, "") for row in rows] for key in dict.fromkeys(k for row in rows for k in row)}
