"""Finds the hits of a recording.

The onset detector gives their exact times, and the network in `drums` says which drum each one is.
If the recording is no drum kit, the onsets stay nameless, and `taps` drops those that were not
meant.
"""

from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray
from rhythmswap.model.tables import NAMELESS
from rhythmswap.transcription import taps
from rhythmswap.transcription.accents import TimedHits
from rhythmswap.transcription.drums import NOTES, Kind, Strokes, transcribe
from rhythmswap.transcription.onsets import USUAL_SENSITIVITY, Onsets, are_cuts, detect
from rhythmswap.transcription.sound import Sound

# The probability from which a stroke counts: kick, snare, toms, closed and open hi-hat, ride,
# crash, other.
_THRESHOLDS = np.array([0.4, 0.35, 0.45, 0.3, 0.3, 0.35, 0.4, 0.55])
_CYMBALS = (3, 4, 5, 6)
_HIHATS = (3, 4)
_TOGETHER = 0.03  # seconds
_STRONG = 0.45  # an onset this strong is a hit, whatever the network says


class Heard(NamedTuple):
    """What a recording holds, and its peak level in each of the frames that fill `duration`."""

    hits: TimedHits
    kind: Kind
    envelope: FloatArray
    duration: float  # seconds
    dropped: int = 0  # onsets that were taken for finger lifts or noise


def hear(sound: Sound, sensitivity: float = USUAL_SENSITIVITY) -> Heard:
    """Find the hits, with their drums if this is a kit or a band."""
    onsets = detect(sound, sensitivity)
    (strokes, kinds) = transcribe(sound)
    kind = Kind(int(kinds.argmax()))
    duration = round(sound.length / sound.rate, 6)
    if len(onsets.times) and kind in (Kind.KIT, Kind.MUSIC):
        frames = (
            np.rint(strokes.times / duration * len(onsets.envelope))
            .astype(int)
            .clip(0, len(onsets.envelope) - 1)
        )
        has_onset = abs(onsets.times[_nearest(onsets, strokes)] - strokes.times) < _TOGETHER
        kept = has_onset | ~are_cuts(onsets.envelope, frames)
        strokes = strokes.take(kept)
        hits = _named(onsets, strokes, _THRESHOLDS * 4 ** (USUAL_SENSITIVITY - sensitivity), kind)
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
    has_onset = abs(onsets.times[nearest] - strokes.times) < _TOGETHER
    times = np.where(has_onset, onsets.times[nearest], strokes.times.round(4))
    order = np.argsort(times, kind="stable")
    moments = (
        np.split(order, np.flatnonzero(np.diff(times[order]) > _TOGETHER / 2) + 1)
        if len(order)
        else []
    )

    rows, named = [], set()
    for members in moments:
        first = members[has_onset[members].argmax()]
        chosen = _chosen(strokes.take(members), thresholds, bool(has_onset[first]))
        rows += [(times[first], NOTES[output], strength) for output, strength in chosen]
        if chosen and has_onset[first]:
            named.add(nearest[first])
    for k in np.flatnonzero(onsets.strengths >= (0 if kind == Kind.MUSIC else _STRONG)):
        if k not in named:
            rows.append((onsets.times[k], NAMELESS, onsets.strengths[k]))
    table = np.array(sorted(rows)).reshape(-1, 3)
    return TimedHits(table[:, 0], table[:, 1].astype(np.int64), table[:, 2])


def _chosen(strokes: Strokes, thresholds: FloatArray, has_onset: bool) -> list[tuple[int, float]]:
    """The outputs that sound at one moment, with their strengths.

    It takes more to be believed without an onset.
    """
    probabilities, strengths = np.zeros((2, len(NOTES)))
    np.maximum.at(probabilities, strokes.outputs, strokes.probabilities)
    np.maximum.at(strengths, strokes.outputs, strokes.strengths)
    # A hi-hat is either open or closed, so doubt between the two is no doubt that it was struck.
    closed, opened = _HIHATS
    likelier, other = (
        (closed, opened) if probabilities[closed] >= probabilities[opened] else (opened, closed)
    )
    probabilities[likelier] += probabilities[other]
    probabilities[other] = 0
    margins = probabilities / thresholds
    least = min(1, max(margins.max(), 0.3)) if has_onset else 1.4
    return [(output, strengths[output]) for output in np.flatnonzero(margins >= least).tolist()]
