"""How many beats are in a bar.

The networks judge from a few seconds at a time, by the usual patterns of each meter. Over a whole
piece it also shows after how many beats the playing repeats, however unusual it is. And a loop
lasts whole bars.
"""

import numpy as np

from rhythmswap._kernel import FloatArray
from rhythmswap.model import drums
from rhythmswap.transcription.accents import COUNTS, Accents, TimedHits

# Log odds. Few pieces are in 5 or 7, and a slow shuffle in 4/4 is much like 6/8.
_PRIOR = np.array([0, 0, -0.3, -1.5, -1.5])
_LAGS = np.arange(1, 17)  # beats
_STEPS = 12  # in a beat, for sixteenths and triplets
_FILLS_A_LOOP = 1  # log odds, and as much again for 1, 2, 4 or 8 bars


def probabilities(
    accents: Accents, hits: TimedHits, beats: FloatArray, loop_length: float | None
) -> dict[int, float]:
    """The probability of each number of beats in a bar, with the likeliest first.

    `beats` are times that were tracked with no meter in mind. In 6/8 they may be its eighths.
    """
    from scipy.special import softmax

    evidence = _repetition(hits, beats)
    if loop_length and len(beats) > 2:
        evidence += _filling(loop_length * (len(beats) - 1) / (beats[-1] - beats[0]))
    evidence[COUNTS.index(2)] = max(evidence[COUNTS.index(4)], evidence[COUNTS.index(3)])
    shares = softmax(accents.meters + _PRIOR + evidence)
    return {COUNTS[k]: float(shares[k]) for k in np.argsort(-shares).tolist()}


def _filling(beats: float) -> FloatArray:
    """For each of `COUNTS`, how well its bars fill a loop of so many beats."""
    bars, left_over = np.divmod(round(beats), COUNTS)
    fills = (left_over == 0) & (abs(beats - round(beats)) < 0.2)
    return np.asarray(_FILLS_A_LOOP * fills * (1 + (np.bitwise_count(bars) == 1)), float)


def _repetition(hits: TimedHits, beats: FloatArray) -> FloatArray:
    """For each of `COUNTS`, how much more the hits recur after its bars than after other beats."""
    from scipy.ndimage import gaussian_filter1d

    if len(beats) < len(_LAGS) + 4:
        return np.zeros(len(COUNTS))
    steps = np.rint(np.interp(hits.times, beats, np.arange(len(beats))) * _STEPS).astype(int)
    families = np.select(
        [np.isin(hits.sounds, drums.KIT[name]) for name in ("kick", "snare")], [0, 1], 2
    )
    played = np.zeros((len(beats) * _STEPS, 3))
    np.maximum.at(played, (steps, families), hits.strengths)
    by_beat = gaussian_filter1d(played, 0.8, axis=0).reshape(len(beats), -1)
    by_beat -= by_beat.mean(axis=0)
    likeness = np.array([(by_beat[lag:] * by_beat[:-lag]).mean() for lag in _LAGS])
    likeness /= np.square(by_beat).mean() + 1e-9
    in_bars = [_LAGS % count == 0 for count in COUNTS]
    excess = [likeness[lags].mean() - likeness[~lags].mean() for lags in in_bars]
    return np.asarray(np.sqrt(min(len(beats), 200)) * np.array(excess))
