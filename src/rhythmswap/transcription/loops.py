"""Where a loop starts and ends, and its tempo.

A loop is cut to whole bars, so its length leaves few tempos to try. An encoder pads it with silence
at both ends, and that stays when it is saved again in another format. So the padding is judged from
the hits, whatever the format.
"""

from typing import NamedTuple

import numpy as np

from rhythmswap.transcription.accents import FRAME_RATE, Accents, TimedHits
from rhythmswap.transcription.beats import BEAT_BONUS, Beats, log_odds

# All these are in seconds.
MOST_PADDING = 0.11  # at either end, after two encoders
_LEAST_PADDING = 0.013  # a first hit that comes sooner is where it was played
_SHORT = 0.03  # by which a loop may fall short of whole bars
_DRIFT = 0.012  # by its end, if a padded loop is taken to be at a whole number of beats a minute
_LONGEST = 130
_AROUND = 6  # of the loop that the network hears before and after it

_CLEARLY_BETTER = 1.03
_ROUND_TEMPO = 0.02  # beats a minute from a whole number


class Loop(NamedTuple):
    """The part of a recording that may repeat, in seconds."""

    start: float
    length: float
    is_padded: bool


def at_tempo(first_hit: float, start: float, end: float, bar: float) -> Loop | None:
    """The whole bars of `bar` seconds that fill a recording, but for silence at its ends."""
    starts = [(start, _SHORT)]  # each with how far the rest may fall short
    if first_hit > _LEAST_PADDING:
        # A longer silence may be a rest.
        starts.insert(0 if first_hit < MOST_PADDING else 1, (first_hit, _DRIFT))
    for first, short in starts:
        bars = round((end - first) / bar)
        if first > max(start, MOST_PADDING) and bars.bit_count() > 1:
            continue  # a take may last some other number of bars from its first hit by chance
        length = bar * bars
        if length and -short < end - first - length < MOST_PADDING:
            return Loop(first, length, length < end - _SHORT)
    return None


def at_any_tempo(hits: TimedHits, start: float, end: float) -> Loop | None:
    """The length after which the hits repeat best. A very long recording is no loop."""
    if end > _LONGEST:
        return None
    first_hit, whole = float(hits.times[0]), end - start
    trims = np.arange(0, MOST_PADDING, 0.002)
    lengths = np.concatenate([whole - trims, end - first_hit - trims])
    lengths = lengths[(lengths > hits.times[-1] - first_hit - MOST_PADDING) & (lengths > 0.1)]
    regularity = np.array([_regularity(hits, length, end) for length in lengths.tolist()])
    if not len(lengths) or regularity.max() < _CLEARLY_BETTER * regularity[0]:
        return Loop(start, whole, start > 0)
    length = float(lengths[regularity.argmax()])
    is_silence_outside = first_hit > _LEAST_PADDING and length < end - first_hit + _DRIFT
    return Loop(first_hit if is_silence_outside else start, length, True)


def _regularity(hits: TimedHits, length: float, end: float) -> float:
    """The energy of the hits' circular autocorrelation, up to 25 cycles a second."""
    from scipy.fft import next_fast_len, rfft

    size = next_fast_len(int(250 * end) + 8, real=True)
    places = (hits.times - hits.times[0]) / length * size
    pulses = np.bincount(np.rint(places).astype(int) % size, hits.strengths**2, size)
    return float((abs(rfft(pulses)[1 : size // 10]) ** 4).sum())


def repeated(hits: TimedHits, loop: Loop) -> TimedHits:
    """The hits of a loop that is played round and round."""
    turns = np.arange(-np.ceil(_AROUND / loop.length), np.ceil(_AROUND / loop.length) + 1)
    times = (hits.times + loop.length * turns[:, None]).ravel()
    kept = np.flatnonzero(abs(times - loop.start - loop.length / 2) < loop.length / 2 + _AROUND)
    kept = kept[np.argsort(times[kept], kind="stable")]
    sources = kept % len(hits.times)
    return TimedHits(times[kept], hits.sounds[sources], hits.strengths[sources])


def beats_of(
    accents: Accents, loop: Loop, per_bar: int, tempos: tuple[float, float]
) -> Beats | None:
    """The likeliest steady beats that fill a loop with whole bars, however unlikely they are."""
    from scipy.ndimage import maximum_filter1d

    fewest, most = (loop.length * tempo / 60 / per_bar for tempo in tempos)
    probabilities = maximum_filter1d([accents.beats, accents.barlines], 3, axis=1)
    candidates = []
    for bars in range(max(int(np.ceil(fewest)), 1), int(most) + 1):
        places = np.arange(bars * per_bar)
        tempo = 60 * len(places) / loop.length
        slack = tempo * _DRIFT / loop.length if loop.is_padded else _ROUND_TEMPO / 2
        tempo = round(tempo) if abs(tempo - round(tempo)) < slack else tempo
        # Loops mostly have 1, 2, 4 or 8 bars, at a whole number of beats a minute.
        usual_signs = (bars.bit_count() == 1) + (abs(tempo - round(tempo)) < _ROUND_TEMPO)
        times = loop.start + places * 60 / tempo
        frames = np.rint((times - accents.start) * FRAME_RATE).astype(int)
        on_beat, on_barline = probabilities.take(frames, axis=1, mode="clip")
        clarities = float(on_beat.mean()), float(on_barline[::per_bar].mean())
        score = (log_odds(on_beat) + BEAT_BONUS).sum() / loop.length
        candidates.append(
            (score + (0, 1, 1.5)[usual_signs], bars, Beats(times, places % per_bar + 1, *clarities))
        )
    return max(candidates)[2] if candidates else None
