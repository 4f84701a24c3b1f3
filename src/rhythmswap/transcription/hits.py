"""Finds the hits of a recording.

The onset detector gives their exact times, and the network in `drums` says which drum each one is.
If the recording is no drum kit, the onsets stay nameless, and `taps` drops those that were not
meant. A whole song goes to `mixes` and `songs` instead.
"""

from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray
from rhythmswap.model.tables import NAMELESS
from rhythmswap.transcription import mixes, songs, taps
from rhythmswap.transcription.accents import Accents, TimedHits
from rhythmswap.transcription.drums import (
    NOTES,
    TOGETHER,
    Kind,
    Strokes,
    moments,
    sounding,
    transcribe,
)
from rhythmswap.transcription.onsets import USUAL_SENSITIVITY, Onsets, are_cuts, detect
from rhythmswap.transcription.sound import Sound

# The probability from which a stroke counts: kick, snare, toms, closed and open hi-hat, ride,
# crash, other.
_THRESHOLDS = np.array([0.4, 0.35, 0.45, 0.3, 0.3, 0.35, 0.4, 0.55])
_CYMBALS = (3, 4, 5, 6)
_STRONG = 0.45  # an onset this strong is a hit, whatever the network says
_SURELY_ALONE = 0.8  # the probability of drums alone from which a recording is not tried as a song
_SHORTEST_SONG = 3  # seconds


class Heard(NamedTuple):
    """What a recording holds, and its peak level in each of the frames that fill `duration`."""

    hits: TimedHits
    kind: Kind
    envelope: FloatArray
    duration: float  # seconds
    dropped: int = 0  # onsets that were taken for finger lifts or noise
    accents: Accents | None = None  # of a whole song


def hear(sound: Sound, sensitivity: float = USUAL_SENSITIVITY) -> Heard:
    """Find the hits, with their drums if this is a kit or a band."""
    strokes, kinds = transcribe(sound)
    kind = Kind(int(kinds.argmax()))
    duration = round(sound.length / sound.rate, 6)
    strictness = 4 ** (USUAL_SENSITIVITY - sensitivity)
    alone = kinds[Kind.KIT] + kinds[Kind.PERCUSSION]
    if alone < _SURELY_ALONE and duration >= _SHORTEST_SONG:
        mix = mixes.listen(sound)
        if songs.is_song(mix, alone):
            hits = songs.hits_of(mix.strokes, strictness)
            return Heard(hits, Kind.MUSIC, mix.envelope, duration, accents=mix.accents)
    onsets = detect(sound, sensitivity)
    if len(onsets.times) and kind in (Kind.KIT, Kind.MUSIC):
        frames = (
            np.rint(strokes.times / duration * len(onsets.envelope))
            .astype(int)
            .clip(0, len(onsets.envelope) - 1)
        )
        has_onset = abs(onsets.times[_nearest(onsets, strokes)] - strokes.times) < TOGETHER
        kept = has_onset | ~are_cuts(onsets.envelope, frames)
        strokes = strokes.take(kept)
        hits = _named(onsets, strokes, _THRESHOLDS * strictness, kind)
        if _is_kit(hits, kinds):
            return Heard(hits, kind, onsets.envelope, duration)
        kind = Kind.PERCUSSION if kind == Kind.KIT else kind
    kept = (
        np.ones(len(onsets.times), bool)
        if kind == Kind.MUSIC
        else taps.are_meant(onsets, duration, sensitivity)
    )
    hits = TimedHits(onsets.times[kept], np.full(kept.sum(), NAMELESS), onsets.strengths[kept])
    return Heard(hits, kind, onsets.envelope, duration, int((~kept).sum()))


def _is_kit(hits: TimedHits, kinds: FloatArray) -> bool:
    """One sound alone may be anything that was at hand, unless it is plainly a cymbal."""
    counts = (hits.sounds[:, None] == NOTES[:-1]).sum(axis=0)
    if counts.sum() <= len(hits.sounds) / 4:
        return False
    is_varied = counts.max() <= 0.92 * counts.sum()
    return bool(is_varied or (counts.argmax() in _CYMBALS and kinds[Kind.KIT] > 0.9))


def _nearest(onsets: Onsets, strokes: Strokes) -> IntArray:
    """The index of the onset that is nearest to each stroke."""
    return np.searchsorted((onsets.times[1:] + onsets.times[:-1]) / 2, strokes.times)


def _named(onsets: Onsets, strokes: Strokes, thresholds: FloatArray, kind: Kind) -> TimedHits:
    """Make hits of the strokes. Those that sound together get the time of a near onset."""
    nearest = _nearest(onsets, strokes)
    has_onset = abs(onsets.times[nearest] - strokes.times) < TOGETHER
    times = np.where(has_onset, onsets.times[nearest], strokes.times.round(4))
    rows, named = [], set()
    for members in moments(times):
        first = members[has_onset[members].argmax()]
        # It takes more to be believed without an onset.
        least = (0.3, 1) if has_onset[first] else (1.4, 1.4)
        chosen = sounding(strokes.take(members), thresholds, least)
        rows += [(times[first], NOTES[output], strength) for output, strength in chosen]
        if chosen and has_onset[first]:
            named.add(nearest[first])
    for k in np.flatnonzero(onsets.strengths >= (0 if kind == Kind.MUSIC else _STRONG)):
        if k not in named:
            rows.append((onsets.times[k], NAMELESS, onsets.strengths[k]))
    table = np.array(sorted(rows)).reshape(-1, 3)
    return TimedHits(table[:, 0], table[:, 1].astype(np.int64), table[:, 2])
