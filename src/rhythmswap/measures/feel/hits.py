"""Prepares pieces for `feel`: gives each hit an instrument, a strength from 0 to 1, and a bar.

Everything here comes from the hits that a rhythm keeps, and nothing from the voices it was read in.
"""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray, Mask, ceil_div, compiled_if_large, kernel
from rhythmswap.model import drums, limits
from rhythmswap.model.bar_table import BarTable
from rhythmswap.model.bars import Pieces, bar_ends, counted_bars, sounding
from rhythmswap.model.packed import Packed
from rhythmswap.model.ragged import (
    joined_ranges,
    offsets_from,
    row_of_each,
    search_in_rows,
    sorted_in_groups,
)
from rhythmswap.model.tables import NAMELESS, PITCHED

PULSE = 120  # ticks. Times are rounded to these, so that every file shares one resolution.
STRENGTH_BITS = 5  # for a strength, beside the tick; see groove.py
FULL_STRENGTH = 1 << STRENGTH_BITS

_DRUMS = {**drums.KIT, "hihat pedal": (44,)}  # the foot plays a line of its own
INSTRUMENTS = (*_DRUMS, drums.OTHER, "bass", "pitched")
# Each hit counts again in its family, so that a ride in place of a hi-hat is half right.
FAMILIES = {
    "snare or toms": ("snare", "toms"),
    "cymbals": ("closed hihat", "open hihat", "hihat pedal", "ride", "crash"),
    "bass or pitched": ("bass", "pitched"),
}
VOICES = (*INSTRUMENTS, *FAMILIES)
PITCHED_VOICES = ("bass", "pitched", "bass or pitched")
POOLED_VOICES = ("all", "drums", "notes")
HAS_DRUMS, HAS_NOTES = (
    1,
    2,
)  # the kinds of sound that a piece has, as bits; neither if it does not say

_BASS = len(INSTRUMENTS) - 2
_PITCHED = len(INSTRUMENTS) - 1
_NO_NAME = len(INSTRUMENTS)
_ROOM = 16  # for an instrument's number, beside a hit's code
_LOUD = 0.98  # an instrument's hit is at full strength from this quantile of its levels on
_BASS_RANGE = 12  # semitones above the bottom of a piece
_WIDE = 24  # semitones; a piece with a narrower range, such as a melody, has no bass
_TOGETHER = PULSE // 4  # a sixty-fourth note: a flam, or a chord
_EARLY = PULSE // 2
_STEADY = 0.75  # of the bars
_CURVE = 0.75  # strength is this power of the relative level


class WeightedHits(NamedTuple):
    """The hits of any number of pieces, and the bars that they are in."""

    bar: IntArray  # (hits,) an index into the arrays of bars
    tick: IntArray  # (hits,) from the start of its bar, at PULSE to the pulse
    instrument: IntArray  # (hits,) an index into INSTRUMENTS, or its length for a nameless hit
    strength: FloatArray  # (hits,) from 0 to 1
    piece: IntArray  # (bars,) the piece that each is in
    number: IntArray  # (bars,) in its piece, from 1
    start: IntArray  # (bars,) ticks from the start of its piece
    size: IntArray  # (bars,) ticks

    @staticmethod
    def of(packed: Packed) -> "WeightedHits":
        """The hits that count."""
        return BarredHits.of(packed).hits()

    def bar_offsets(self) -> IntArray:
        """Where each piece's bars start."""
        return offsets_from(np.bincount(self.piece))


class BarredHits(NamedTuple):
    """As `WeightedHits`, but still with the note numbers and levels of their source."""

    bar: IntArray
    tick: IntArray
    sound: IntArray  # (hits,) as in model/detail.py
    level: IntArray  # (hits,) likewise
    piece: IntArray
    number: IntArray
    start: IntArray
    size: IntArray

    @classmethod
    def of(cls, packed: Packed) -> Self:
        """The hits that count."""
        packed = packed.without_onsets().detailed()
        detail = packed.full_detail()
        piece_of_hit = row_of_each(detail.hit_offsets)
        piece = row_of_each(detail.bar_offsets)
        ticks, sounds, levels = detail.hits.tick, detail.hits.sound, detail.hits.level
        bar = counted_bars(packed, ticks, piece_of_hit)
        if bar.min(initial=0) < 0:
            counts = bar >= 0
            ticks, sounds, levels, bar = ticks[counts], sounds[counts], levels[counts], bar[counts]

        def rounded(ticks: IntArray, resolutions: IntArray) -> IntArray:
            pulses = ticks / resolutions
            limits.check(
                int(abs(pulses).max(initial=0)), 10**12, "pulses for feel", "use a shorter excerpt"
            )
            return np.asarray(np.rint(pulses * PULSE).astype(np.int64))

        starts, resolutions = detail.bars.start, packed.resolutions[piece]
        number = np.arange(len(piece)) - detail.bar_offsets[piece] + 1
        size = np.maximum(rounded(bar_ends(packed) - starts, resolutions), 1)
        tick = rounded(ticks - starts[bar], resolutions[bar])
        return cls(bar, tick, sounds, levels, piece, number, rounded(starts, resolutions), size)

    def hits(self, *, each_bar: bool = False) -> WeightedHits:
        """Judge what is loud, and what is the bass, in each piece.

        With `each_bar` they are judged in each bar alone, so that a bar sounds the same in an
        excerpt as in its source.
        """
        groups = self.bar if each_bar else self.piece[self.bar]
        instrument = _instruments(self.sound, groups)
        (loud,) = _quantiles(self.level, groups * (_NO_NAME + 1) + instrument, [_LOUD])
        strength = np.ones(len(loud))
        softer = np.flatnonzero(self.level < loud)
        strength[softer] = (self.level[softer] / loud[softer]) ** _CURVE
        return WeightedHits(
            self.bar,
            self.tick,
            instrument,
            strength,
            self.piece,
            self.number,
            self.start,
            self.size,
        )


class PieceType(NamedTuple):
    """The properties of a piece that decide how it is prepared for comparison with another."""

    sound_types: int  # DRUMS, NOTES, both or neither
    metered: bool  # whether it has a time signature
    size: int  # ticks in its commonest sounding bar
    steady: bool  # whether most of its sounding bars have that size


def piece_types(packed: Packed, hits: WeightedHits) -> IntArray:
    """A row for each piece, with the fields of `PieceType` as columns."""
    count, width = len(packed), _NO_NAME + 1
    played = np.bincount(
        hits.piece[hits.bar] * width + hits.instrument, minlength=count * width
    ).reshape(count, width)
    drum_hits = played[:, :_BASS].sum(axis=1)
    notes = played[:, _BASS:_NO_NAME].sum(axis=1)
    unnamed = played[:, -1]
    sound_types = (HAS_DRUMS * (drum_hits > 0) + HAS_NOTES * (notes > 0)) * (
        unnamed <= drum_hits + notes
    )

    size, share, _ = _usual_bars(hits)
    return np.column_stack([sound_types, are_metered(packed), size, share >= _STEADY])


def _usual_bars(hits: WeightedHits) -> tuple[IntArray, FloatArray, Mask]:
    """Each piece's commonest size of sounding bar.

    Also returns the share of its bars that have that size, and whether all lie on a grid of it.
    """
    rows, offsets = sounding(hits.bar, hits.bar_offsets())
    piece = hits.piece[rows]
    sizes = hits.size[rows]
    count = len(offsets) - 1
    distinct_sizes, size_number = np.unique(sizes, return_inverse=True)
    pairs, repeats = np.unique(piece * len(distinct_sizes) + size_number, return_counts=True)
    piece_of_pair, size_of_pair = np.divmod(pairs, len(distinct_sizes))
    commonest = np.lexsort((repeats, piece_of_pair))[
        piece_of_pair.searchsorted(np.arange(count), side="right") - 1
    ]
    size = distinct_sizes[size_of_pair[commonest]]
    is_off_grid = (sizes != size[piece]) | (hits.start[rows] % size[piece] != 0)
    return size, repeats[commonest] / np.diff(offsets), np.bincount(piece, is_off_grid, count) == 0


def are_metered(packed: Packed) -> Mask:
    """Whether each piece has a time signature."""
    detail = packed.detail
    return detail.bars.beats[detail.bar_offsets[:-1]] > 0 if detail else np.zeros(len(packed), bool)


def distinct_types(table: IntArray) -> tuple[list[PieceType], IntArray]:
    """The distinct rows of a table of piece types, and which of them each row is."""
    sound_types, metered, size, steady = table.T
    codes = ((size * 4 + sound_types) * 2 + metered) * 2 + steady
    _, firsts, number_of_each = np.unique(codes, return_index=True, return_inverse=True)
    return (
        [PieceType(a, bool(b), c, bool(d)) for a, b, c, d in table[firsts].tolist()],
        number_of_each,
    )


def _instruments(sounds: IntArray, groups: IntArray) -> IntArray:
    table = np.full(2 * PITCHED + 1, INSTRUMENTS.index(drums.OTHER))
    table[NAMELESS] = _NO_NAME
    for index, notes in enumerate(_DRUMS.values()):
        table[list(notes)] = index
    instrument = table[sounds]
    # The bass goes by the range of the piece, so that neither the key nor the division into tracks
    # matters.
    pitched = np.flatnonzero(sounds >= PITCHED)
    keys = sounds[pitched]
    bottom, top = _quantiles(keys, groups[pitched], [0.1, 0.9])
    is_low = (keys <= bottom + _BASS_RANGE) & (top - bottom >= _WIDE)
    instrument[pitched] = np.where(is_low, _BASS, _PITCHED)
    return instrument


def _quantiles(values: IntArray, groups: IntArray, shares: list[float]) -> list[IntArray]:
    """For each value, some quantiles of its group.

    Each is one of the values, so repeating a group changes none.
    """
    _, ordered = sorted_in_groups(groups, values)
    counts = np.bincount(groups)
    firsts = offsets_from(counts)[:-1]
    ranks = (ceil_div(counts * round(100 * share), 100) for share in shares)
    return [ordered[firsts + rank - 1][groups] for rank in ranks]


def refitted(hits: WeightedHits, size: int, metered: Mask) -> WeightedHits:
    """Steady pieces in bars of another size.

    After an irregular bar, the joining of bars starts afresh.
    """
    usual, _, is_regular = _usual_bars(hits)
    is_respaced = (metered & ~is_regular)[hits.piece]
    if not is_respaced.any():
        return _looped(hits, size, metered)
    # The bars are laid out with gaps, so that an irregular one ends its group. The groups then get
    # their true places.
    starts, sizes, now = hits.start.copy(), hits.size.copy(), 0
    for bar in np.flatnonzero(is_respaced).tolist():
        now = now if hits.number[bar] > 1 else 0
        if sizes[bar] != usual[hits.piece[bar]]:
            sizes[bar] = size - now % size
        starts[bar], now = now, now + sizes[bar]
    groups = _looped(hits._replace(start=starts, size=sizes), size, metered)
    first_bars = search_in_rows(starts, hits.piece, groups.start, groups.piece)
    is_moved = is_respaced[first_bars]
    return groups._replace(
        number=np.where(is_moved, hits.number[first_bars], groups.number),
        start=np.where(is_moved, hits.start[first_bars], groups.start),
    )


def _looped(hits: WeightedHits, size: int, metered: Mask) -> WeightedHits:
    """Pieces cut at the multiples of a size. Each loops until it fills its last bar."""
    offsets, pieces = hits.bar_offsets(), hits.piece[hits.bar]
    period = hits.size[offsets[:-1]] * ~metered
    np.maximum.at(period, pieces, (hits.start + hits.size)[hits.bar])
    period = np.maximum(period, 1)
    counts = ceil_div(period, size)
    limits.check(
        int(counts.max(initial=0)), limits.BARS, "bars in one piece", "check its note values"
    )
    copies = ceil_div(counts * size, period)[pieces]
    limits.check(
        int(copies.sum(dtype=float) + counts.sum(dtype=float)),
        10 * limits.ONSETS,
        "looped hits",
        "give `meter`",
    )
    turns, runs = joined_ranges(np.zeros_like(copies), copies)
    source = row_of_each(runs)
    pieces = pieces[source]
    barline = hits.start[hits.bar[source]] + turns * period[pieces]
    time = barline + hits.tick[source]
    # A hit stays with its own bar. Where there was none, it may be an early downbeat, but only of a
    # bar that exists.
    free = np.clip((time + _EARLY - 1) // size, 0, np.maximum(counts[pieces] - 1, time // size))
    window = np.where(metered[pieces], barline // size, free)
    inside = window < counts[pieces]
    source, window, time = source[inside], window[inside], time[inside]

    numbers, new_offsets = joined_ranges(np.zeros_like(counts), counts)
    piece = row_of_each(new_offsets)
    joined = np.where(metered, size // hits.size[offsets[:-1]], 1)[
        piece
    ]  # a bar is numbered as the first of those in it
    own = (
        new_offsets[pieces[inside]] + window,
        time - window * size,
        hits.instrument[source],
        hits.strength[source],
    )
    return WeightedHits(
        *own, piece, numbers * joined + 1, numbers * size, np.full(len(piece), size)
    )


def by_instrument(hits: WeightedHits) -> Pieces:
    """Bars with a voice for each instrument and each family."""
    voices = np.full((_NO_NAME + 1, 2), -1)
    voices[:, 0] = [*range(_NO_NAME), INSTRUMENTS.index(drums.OTHER)]
    for name, members in FAMILIES.items():
        voices[[INSTRUMENTS.index(member) for member in members], 1] = VOICES.index(name)
    return _pieces(hits, voices, hits.strength, VOICES)


def pooled(hits: WeightedHits, weights: Mapping[str, float], apart: bool) -> Pieces:
    """Bars with all their hits in one voice.

    Each hit's strength is scaled by its instrument's weight, against the greatest in its piece.

    If `apart`, they count again as drums or as notes, so that a melody and a beat are at most half
    alike.
    """
    of_instruments = np.array([weights[name] for name in INSTRUMENTS] + [1.0])
    weight, pieces = of_instruments[hits.instrument], hits.piece[hits.bar]
    heaviest = np.full(len(hits.piece), 1e-300)
    np.maximum.at(heaviest, pieces, weight)
    voices = np.full((_NO_NAME + 1, 2), -1)
    voices[:, 0] = 0
    if apart:
        voices[:, 1] = POOLED_VOICES.index("drums")
        voices[[_BASS, _PITCHED], 1] = POOLED_VOICES.index("notes")
    voices[of_instruments == 0] = -1
    strength = hits.strength * weight / heaviest[pieces]
    return _pieces(hits, voices, strength, POOLED_VOICES if apart else ())


def _pieces(
    hits: WeightedHits, voices: IntArray, strength: FloatArray, names: tuple[str, ...]
) -> Pieces:
    """`voices` has a row for each instrument: the two voices that its hits are in, or -1."""
    rows, offsets = sounding(hits.bar, hits.bar_offsets())
    width = len(names) or 1
    first_cells = np.zeros(len(hits.piece), np.int64)
    first_cells[rows] = np.arange(len(rows)) * width
    level = np.ceil(strength * FULL_STRENGTH - 1e-9).clip(1, FULL_STRENGTH).astype(np.int64) - 1
    bar, keys = sorted_in_groups(
        hits.bar, (hits.tick * FULL_STRENGTH + level) * _ROOM + hits.instrument
    )
    ends = np.zeros(len(rows) * width + 1, np.int64)
    codes = np.empty(2 * len(keys), np.int64)
    compiled_if_large(_into_lines, 3 * len(keys))(first_cells[bar], keys, voices, ends, codes)
    bars = Packed(
        codes[: ends[-1]],
        ends,
        hits.size[rows] * FULL_STRENGTH,
        np.full(len(rows), PULSE * FULL_STRENGTH),
        names,
    )
    return Pieces(bars, offsets, hits.number[rows], hits.start[rows] / PULSE)


@kernel
def _into_lines(
    first_cells: IntArray, keys: IntArray, voices: IntArray, ends: IntArray, codes: IntArray
) -> None:
    """Deal hits, which are sorted by bar and time, into a line for each voice of each bar.

    The lines are left in `codes`, with `ends` as their offsets. Hits that sound together are merged
    into one, as early as the first and as loud as any.
    """
    for i in range(len(keys)):
        for voice in voices[keys[i] & _ROOM - 1]:
            if voice >= 0:
                ends[first_cells[i] + voice + 1] += 1
    start = 0
    for cell in range(1, len(ends)):
        start, ends[cell] = start + ends[cell], start
    for i in range(len(keys)):
        for voice in voices[keys[i] & _ROOM - 1]:
            if voice >= 0:
                codes[ends[first_cells[i] + voice + 1]] = keys[i] // _ROOM
                ends[first_cells[i] + voice + 1] += 1

    start = count = 0
    for cell in range(1, len(ends)):
        for code in codes[start : ends[cell]]:
            if (
                count > ends[cell - 1]
                and (code >> STRENGTH_BITS) - (codes[count - 1] >> STRENGTH_BITS) < _TOGETHER
            ):
                codes[count - 1] += max(
                    (code & FULL_STRENGTH - 1) - (codes[count - 1] & FULL_STRENGTH - 1), 0
                )
            else:
                codes[count] = code
                count += 1
        start, ends[cell] = ends[cell], count


@kernel
def line_strength(table: BarTable, line: int) -> int:
    """The summed strength of a line's hits, where a hit at full strength counts FULL."""
    total = 0
    for hit in table.hits[table.hit_offsets[line] : table.hit_offsets[line + 1]]:
        total += int(hit & FULL_STRENGTH - 1) + 1
    return total
