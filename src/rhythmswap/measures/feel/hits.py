"""What `feel` hears of a piece: its hits by instrument, each with a strength, in bars.

Everything here comes from the hits that a rhythm keeps, and nothing from its voices.
"""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from rhythmswap._kernel import Array, best, kernel
from rhythmswap.model import drums, limits
from rhythmswap.model.bars import Pieces, bar_ends, counted, sounding
from rhythmswap.model.detail import BEATS, LEVEL, NAMELESS, PITCHED, SOUND, START, TICK
from rhythmswap.model.packed import Packed
from rhythmswap.model.ragged import cuts_from, owners, spans

PULSE = 120  # ticks. Times are rounded to these, so that every file shares one resolution.
BITS = 5  # for a strength, beside the tick; see groove.py
FULL = 1 << BITS

_DRUMS = {**drums.KIT, "hihat pedal": (44,)}  # the foot plays a line of its own
INSTRUMENTS = (*_DRUMS, drums.OTHER, "bass", "pitched")
# Each hit counts again in its family, so that a ride in place of a hi-hat is half right.
FAMILIES = {
    "snare or toms": ("snare", "toms"),
    "cymbals": ("closed hihat", "open hihat", "hihat pedal", "ride", "crash"),
    "bass or pitched": ("bass", "pitched"),
}
VOICES = (*INSTRUMENTS, *FAMILIES)
POOLED_VOICES = ("all", "drums", "notes")
DRUMS, NOTES = 1, 2  # the kinds of sound that a piece has, as bits; neither if it does not say

_BASS, _PITCHED, _NO_NAME = len(INSTRUMENTS) - 2, len(INSTRUMENTS) - 1, len(INSTRUMENTS)
_LOUD = 0.98  # an instrument's hit is at full strength from this quantile of its levels on
_BASS_RANGE = 12  # semitones above the bottom of a piece
_WIDE = 24  # semitones; a piece with a narrower range, such as a melody, has no bass
_TOGETHER = PULSE // 4  # a sixty-fourth note: a flam, or a chord
_EARLY = PULSE // 2
_CURVE = 0.75  # strength is this power of the relative level


class Hits(NamedTuple):
    """Hits in bars. The first four arrays have an entry for each hit, and the next four one for each bar."""

    bar: Array
    tick: Array  # from the start of its bar
    instrument: Array
    strength: Array  # from 0 to 1
    piece: Array
    number: Array
    start: Array
    size: Array

    @classmethod
    def of(cls, packed: Packed) -> Self:
        """The hits that count."""
        packed = packed.detailed()
        detail = packed.described()
        pieces, piece = owners(detail.hit_cuts), owners(detail.bar_cuts)
        bar = counted(packed, detail.hits[:, TICK], pieces)
        hits, pieces, bar = detail.hits[bar >= 0], pieces[bar >= 0], bar[bar >= 0]

        def rounded(ticks: Array, whose: Array) -> Array:
            pulses = ticks / packed.resolutions[whose]
            limits.check(int(abs(pulses).max(initial=0)), 10**12, "pulses for feel", "use a shorter excerpt")
            return np.asarray(np.rint(pulses * PULSE).astype(np.int64))

        starts = detail.bars[:, START]
        instrument = _instruments(hits[:, SOUND], pieces)
        loud = _quantiles(hits[:, LEVEL], pieces * (_NO_NAME + 1) + instrument, _LOUD)
        strength = np.where(hits[:, LEVEL] < loud, hits[:, LEVEL] / np.maximum(loud, 1), 1) ** _CURVE
        number, size = np.arange(len(piece)) - detail.bar_cuts[piece] + 1, rounded(bar_ends(packed) - starts, piece)
        tick = rounded(hits[:, TICK] - starts[bar], pieces)
        return cls(bar, tick, instrument, strength, piece, number, rounded(starts, piece), np.maximum(size, 1))

    def bar_cuts(self) -> Array:
        """Where each piece's bars start."""
        return cuts_from(np.bincount(self.piece))

    def take(self, pieces: Array) -> Self:
        """Some of the pieces, in increasing order."""
        bars = np.isin(self.piece, pieces)
        hits = bars[self.bar]
        own = (np.cumsum(bars) - 1)[self.bar[hits]], self.tick[hits], self.instrument[hits], self.strength[hits]
        return type(self)(
            *own, pieces.searchsorted(self.piece[bars]), self.number[bars], self.start[bars], self.size[bars]
        )


class Traits(NamedTuple):
    """What decides how a piece meets another."""

    kinds: int
    metered: bool
    size: int  # of its commonest sounding bar
    steady: bool  # whether all its sounding bars have that size, and start at its multiples


def traits(packed: Packed, hits: Hits) -> tuple[list[Traits], Array]:
    """The distinct traits of the pieces, and which of them each piece has."""
    count, pieces, detail = len(packed), hits.piece[hits.bar], packed.described()
    has_drums, has_notes, unnamed = (
        np.bincount(pieces, chosen, count)
        for chosen in (
            hits.instrument < _BASS,
            np.isin(hits.instrument, (_BASS, _PITCHED)),
            hits.instrument == _NO_NAME,
        )
    )
    kinds = (DRUMS * (has_drums > 0) + NOTES * (has_notes > 0)) * (unnamed <= has_drums + has_notes)
    rows, _ = sounding(hits.bar, hits.bar_cuts())
    pairs, repeats = np.unique(hits.piece[rows] + 1j * hits.size[rows], return_counts=True)
    ranked = pairs[np.lexsort((repeats, pairs.real))]
    size = ranked[ranked.real.searchsorted(np.arange(count), side="right") - 1].imag.astype(np.int64)
    usual = size[hits.piece[rows]]
    steady = np.bincount(hits.piece[rows], (hits.size[rows] != usual) | (hits.start[rows] % usual != 0), count) == 0
    table = np.column_stack([kinds, detail.bars[detail.bar_cuts[:-1], BEATS] > 0, size, steady])
    found, groups = np.unique(table, axis=0, return_inverse=True)
    return [
        Traits(kind, bool(metered), size, bool(same)) for kind, metered, size, same in found.tolist()
    ], groups.ravel()


def _instruments(sounds: Array, pieces: Array) -> Array:
    table = np.full(PITCHED, INSTRUMENTS.index(drums.OTHER))
    for index, notes in enumerate(_DRUMS.values()):
        table[list(notes)] = index
    instrument = np.where(sounds == NAMELESS, _NO_NAME, table[sounds % PITCHED])
    # The bass goes by the range of the piece, so that neither the key nor the division into tracks matters.
    pitched = np.flatnonzero(sounds >= PITCHED)
    bottom, top = (_quantiles(sounds[pitched], pieces[pitched], share) for share in (0.1, 0.9))
    is_low = (sounds[pitched] <= bottom + _BASS_RANGE) & (top - bottom >= _WIDE)
    instrument[pitched] = np.where(is_low, _BASS, _PITCHED)
    return instrument


def _quantiles(values: Array, groups: Array, share: float) -> Array:
    """For each value, a quantile of its group. It is one of the values, so repeating a group does not change it."""
    counts = np.bincount(groups)
    places = cuts_from(counts)[:-1] - (-counts * round(100 * share) // 100) - 1
    return np.asarray(values[np.lexsort((values, groups))][places[groups]])


def refitted(hits: Hits, size: int, metered: Array) -> Hits:
    """Steady pieces in bars of another size. Each loops until it fills its last bar."""
    cuts, pieces = hits.bar_cuts(), hits.piece[hits.bar]
    period = hits.size[cuts[:-1]] * ~metered
    np.maximum.at(period, pieces, (hits.start + hits.size)[hits.bar])
    period = np.maximum(period, 1)
    counts = -(-period // size)
    copies = -(-counts * size // period)[pieces]
    limits.check(
        int(copies.sum(dtype=float) + counts.sum(dtype=float)), 10 * limits.ONSETS, "looped hits", "give --meter"
    )
    turns, runs = spans(np.zeros_like(copies), copies)
    source = owners(runs)
    pieces = pieces[source]
    barline = hits.start[hits.bar[source]] + turns * period[pieces]
    time = barline + hits.tick[source]
    # A hit stays with its own bar. Where there was none, it may be an early downbeat, but only of a bar that exists.
    free = np.clip((time + _EARLY - 1) // size, 0, np.maximum(counts[pieces] - 1, time // size))
    window = np.where(metered[pieces], barline // size, free)
    inside = window < counts[pieces]
    source, window, time = source[inside], window[inside], time[inside]

    numbers, new_cuts = spans(np.zeros_like(counts), counts)
    piece = owners(new_cuts)
    joined = np.where(metered, size // hits.size[cuts[:-1]], 1)[piece]  # a bar is numbered as the first of those in it
    own = new_cuts[pieces[inside]] + window, time - window * size, hits.instrument[source], hits.strength[source]
    return Hits(*own, piece, numbers * joined + 1, numbers * size, np.full(len(piece), size))


def by_instrument(hits: Hits) -> Pieces:
    """Bars with a voice for each instrument and each family."""
    instrument = np.where(hits.instrument == _NO_NAME, INSTRUMENTS.index(drums.OTHER), hits.instrument)
    family = np.full(len(INSTRUMENTS), -1)
    for name, members in FAMILIES.items():
        family[[INSTRUMENTS.index(member) for member in members]] = VOICES.index(name)
    return _pieces(hits, [instrument, family[instrument]], hits.strength, VOICES)


def pooled(hits: Hits, weights: Mapping[str, float], apart: bool) -> Pieces:
    """Bars with all hits in one voice, each as prominent as its instrument's weight among the piece's own.

    If `apart`, they count again as drums or as notes, so that a melody and a beat are at most half alike.
    """
    weight = np.array([weights[name] for name in INSTRUMENTS] + [1.0])[hits.instrument]
    pieces, heaviest = hits.piece[hits.bar], np.full(len(hits.piece), 1e-300)
    np.maximum.at(heaviest, pieces, weight)
    layers = [np.where(weight > 0, 0, -1)]
    if apart:
        layers.append(np.where(weight > 0, 1 + np.isin(hits.instrument, (_BASS, _PITCHED)), -1))
    return _pieces(hits, layers, hits.strength * weight / heaviest[pieces], POOLED_VOICES if apart else ())


def _pieces(hits: Hits, layers: list[Array], strength: Array, voices: tuple[str, ...]) -> Pieces:
    """Each layer gives every hit a voice, or -1 for none."""
    rows, cuts = sounding(hits.bar, hits.bar_cuts())
    width, voice = len(voices) or 1, np.concatenate(layers)
    source = np.flatnonzero(voice >= 0) % max(len(hits.bar), 1)
    cells = rows.searchsorted(hits.bar)[source] * width + voice[voice >= 0]
    level = np.ceil(strength * FULL - 1e-9).clip(1, FULL).astype(np.int64) - 1
    codes = (hits.tick * FULL + level)[source]
    order = np.lexsort((codes, cells))
    cells, codes = cells[order], codes[order]
    count = best(_merge, len(codes))(codes, cells)
    ends = cells[:count].searchsorted(np.arange(len(rows) * width + 1))
    bars = Packed(codes[:count], ends, hits.size[rows] * FULL, np.full(len(rows), PULSE * FULL), voices)
    return Pieces(bars, cuts, hits.number[rows], hits.start[rows] / PULSE)


@kernel
def _merge(codes: Array, cells: Array) -> int:
    """Keep, at the front, one hit for each group that sounds together: as early as its first, as loud as any."""
    count = 0
    for i in range(len(codes)):
        if count and cells[i] == cells[count - 1] and (codes[i] >> BITS) - (codes[count - 1] >> BITS) < _TOGETHER:
            codes[count - 1] += max(codes[i] % FULL - codes[count - 1] % FULL, 0)
        else:
            codes[count], cells[count] = codes[i], cells[i]
            count += 1
    return count
