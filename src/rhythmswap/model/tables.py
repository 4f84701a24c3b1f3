"""The table of hits and the table of bars, which every step from the parser onwards shares.

A table has named columns of integers, and is never changed in place. To give hits a new property,
add a column here with its default. Choosing, cutting, joining, storing and caching then carry it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from rhythmswap._kernel import IntArray

NAMELESS, PITCHED = -1, 128
VELOCITY = 1000  # levels in one step of MIDI velocity
FULL_LEVEL = 127 * VELOCITY


class Table:
    """Columns of one length. Indexing it chooses rows."""

    DEFAULTS: ClassVar[dict[str, int]]  # for every column but the first
    # Columns whose values are mostly multiples of a number, which lets them be stored smaller.
    STEPS: ClassVar[dict[str, int]] = {}

    @classmethod
    def of(cls, first: IntArray, **given: Any) -> Self:
        """From the first column and any others, each as an array or as one value for all rows."""
        build: Callable[..., Self] = cls
        rest = {
            name: value if isinstance(value, np.ndarray) else np.full(len(first), value)
            for name, value in (cls.DEFAULTS | given).items()
        }
        return build(first, **rest)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """All the rows of all the parts."""
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    @classmethod
    def names(cls) -> list[str]:
        """The name of each column."""
        return list(vars(cls)["__match_args__"])

    def columns(self) -> dict[str, IntArray]:
        """Each column by its name."""
        return vars(self)

    def having(self, **columns: IntArray) -> Self:
        """The same rows, with other values in some columns."""
        return type(self)(**vars(self) | columns)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*[column[rows] for column in vars(self).values()])

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))


@dataclass(eq=False)
class HitTable(Table):
    """A row for each note or stroke."""

    tick: IntArray
    sound: IntArray  # a General MIDI drum; or PITCHED plus a note number; or NAMELESS
    level: IntArray  # from 0 to FULL_LEVEL
    part: IntArray  # the number of its track or part, from 1
    # An index into `Origin.voices`, or 0 if pooled; -1 if the choice of voices left the hit out.
    voice: IntArray

    DEFAULTS: ClassVar = {"sound": NAMELESS, "level": FULL_LEVEL, "part": 1, "voice": 0}
    STEPS: ClassVar = {"level": VELOCITY}

    def retimed(self, convert: Callable[[IntArray], IntArray]) -> Self:
        """The same hits, with each time converted."""
        return self.having(tick=convert(self.tick))


@dataclass(eq=False)
class Barlines(Table):
    """A row for each bar."""

    start: IntArray  # its tick
    # Hits belong to the bar from this tick on, which for played music is a little before its start.
    opens: IntArray
    beats: IntArray  # the time signature's upper number, or 0 for a rhythm with no meter
    unit: IntArray  # its lower number, or 0

    DEFAULTS: ClassVar = {"opens": 0, "beats": 0, "unit": 0}

    def retimed(self, convert: Callable[[IntArray], IntArray]) -> Self:
        """The same bars, with each time converted."""
        return self.having(start=convert(self.start), opens=convert(self.opens))

    def signatures(self) -> IntArray:
        """The two numbers of each bar's time signature: (bars, 2)."""
        return np.column_stack([self.beats, self.unit])
