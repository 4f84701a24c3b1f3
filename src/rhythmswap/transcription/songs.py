"""Whether a recording is a whole song, and which of the strokes in it are its hits."""

import numpy as np

from rhythmswap.model.tables import NAMELESS
from rhythmswap.transcription.accents import TimedHits
from rhythmswap.transcription.drums import HIHATS, NOTES, Kind, Strokes, moments, sounding
from rhythmswap.transcription.mixes import ANY_NOTE, Mix

_SURE = 0.95  # the probability of a song that outweighs a verdict of drums alone
_SOME_BEAT = 0.2  # the probability of a beat, in the twentieth of the frames where it is highest
_LASTING = 0.22  # pitches change by more than this in speech

# The probability from which a stroke counts: kick, snare, toms, closed and open hi-hat, ride,
# crash, other percussion, which never does, and any pitched note.
_THRESHOLDS = np.array([0.45, 0.45, 0.6, 0.35, 0.35, 0.5, 0.5, np.inf, 0.3])
_RIDE = 5
_PLAIN = 0.6  # the probability of a stroke that is no mistake
_FAMILIES = ([0], [1, 2], [3, 4, 5, 6])  # of outputs
# Such strokes a second, if there is a drummer: in all, and in the second busiest family.
_LEAST_RATE, _LEAST_SECOND_RATE = 1.0, 0.25


def is_song(mix: Mix, alone: float) -> bool:
    """Whether it is music with pitches, given the probability from `drums` that it is drums alone.

    Soft real music can seem more like speech than like the rendered songs that the network knows.
    But speech has neither a beat nor pitches that last.
    """
    if alone > 0.5:
        return bool(mix.kinds[Kind.MUSIC] > _SURE)
    if mix.kinds.argmax() == Kind.SPEECH:
        has_beat = np.quantile(mix.accents.beats, 0.95) > _SOME_BEAT
        return bool(has_beat or mix.pitch_change < _LASTING)
    return bool(mix.kinds.argmax() != Kind.NOISE and mix.kinds[Kind.KIT] < 1 - alone)


def hits_of(strokes: Strokes, strictness: float) -> TimedHits:
    """A song's drums; or, if it has next to none, the nameless onsets of all that it has.

    `strictness` multiplies the thresholds.
    """
    rows = []
    for members in moments(strokes.times):
        together = strokes.take(members)
        time = np.average(together.times, weights=together.probabilities**2).round(4)
        chosen = dict(sounding(together, _THRESHOLDS * strictness, (1, 1)))
        if chosen.keys() & HIHATS:  # a mix hides which it is, and one hand keeps time
            chosen.pop(_RIDE, None)
        rows += [(time, *hit) for hit in chosen.items()]
    times, outputs, strengths = np.array(rows).reshape(-1, 3).T
    is_drum = outputs != ANY_NOTE
    if is_drum.any() and _has_drummer(strokes):
        return TimedHits(times[is_drum], NOTES[outputs[is_drum].astype(int)], strengths[is_drum])
    times, firsts = np.unique(times, return_index=True)
    return TimedHits(times, np.full(len(times), NAMELESS), strengths[firsts])


def _has_drummer(strokes: Strokes) -> bool:
    """A guitar's strokes may pass for one drum, but seldom for two, and not as often."""
    plain = strokes.outputs[strokes.probabilities > _PLAIN]
    seconds = max(np.ptp(strokes.times), 1)
    rates = np.sort([np.isin(plain, family).sum() for family in _FAMILIES]) / seconds
    return bool(rates.sum() >= _LEAST_RATE and rates[-2] >= _LEAST_SECOND_RATE)
