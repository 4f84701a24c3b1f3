"""The tempo of a recording that was cut to whole bars, as loops are.

Its length then leaves few tempos to try.
"""

import numpy as np

from rhythmswap.transcription.accents import FRAME_RATE, TimedHits, activations
from rhythmswap.transcription.beats import BEAT_BONUS, Beats, log_odds

_LONGEST = 130  # seconds
_AROUND = 6  # seconds of the loop that the network hears before and after it
_ROUND_TEMPO = 0.02  # beats a minute from a whole number


def as_loop(
    hits: TimedHits, duration: float, per_bar: int, tempos: tuple[float, float]
) -> Beats | None:
    """The likeliest steady beats that start at 0 and fill the duration with whole bars.

    They are returned however unlikely they are.
    """
    from scipy.ndimage import maximum_filter1d

    fewest, most = (duration * tempo / 60 / per_bar for tempo in tempos)
    counts = range(max(int(np.ceil(fewest)), 1), int(most) + 1)
    if duration > _LONGEST or not counts:
        return None
    turns = np.arange(-np.ceil(_AROUND / duration), np.ceil(_AROUND / duration) + 1)
    times = (hits.times + duration * turns[:, None]).ravel() + _AROUND
    kept = (times >= 0) & (times < duration + 2 * _AROUND)
    sources = np.flatnonzero(kept) % len(hits.times)
    looped = TimedHits(times[kept], hits.sounds[sources], hits.strengths[sources])
    probabilities = maximum_filter1d(
        activations(looped, int((duration + 2 * _AROUND) * FRAME_RATE) + 1), 3, axis=0
    )

    candidates = []
    for bars in counts:
        places = np.arange(bars * per_bar)
        times = places * duration / len(places)
        on_beat, on_barline = probabilities[np.rint((times + _AROUND) * FRAME_RATE).astype(int)].T
        beats = Beats(
            times, places % per_bar + 1, float(on_beat.mean()), float(on_barline[::per_bar].mean())
        )
        tempo = 60 * len(places) / duration
        is_power_of_two = bars.bit_count() == 1
        is_usual = is_power_of_two or abs(tempo - round(tempo)) < _ROUND_TEMPO
        score = (log_odds(on_beat) + BEAT_BONUS).sum() / duration
        candidates.append((score + is_usual, bars, beats))
    return max(candidates)[2]
