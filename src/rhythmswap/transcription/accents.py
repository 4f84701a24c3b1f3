"""How likely a beat and a barline are at each moment of a performance, and each meter overall.

For hits, networks that were trained on MIDI files say so. For a whole song, see `mixes`.
"""

import base64
from typing import NamedTuple, Self

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray
from rhythmswap.model import drums
from rhythmswap.model.tables import PITCHED
from rhythmswap.transcription import network

FRAME_RATE = 50  # frames a second
LEAD = 0.1  # seconds before the first hit and after the last that belong to a performance
COUNTS = (4, 3, 2, 5, 7)  # beats in a bar, for each meter that is told apart; two are dotted

# The network's inputs are the drums of a kit, then these.
_OTHER, _BASS, _MIDDLE, _TREBLE, _NEW_PITCH, INPUTS = range(len(drums.KIT), len(drums.KIT) + 6)
_BLOCK, _MARGIN = 20 * FRAME_RATE, 6 * FRAME_RATE


class TimedHits(NamedTuple):
    """A performance in clock time, in order."""

    times: FloatArray  # seconds
    sounds: IntArray  # as in model/tables.py
    strengths: FloatArray  # from 0 to 1


class Accents(NamedTuple):
    """The probabilities of a beat and of a barline in each frame, and a score for each meter."""

    start: float  # seconds, at the first frame
    beats: FloatArray  # (frames,)
    barlines: FloatArray  # (frames,)
    meters: FloatArray  # (COUNTS,) logarithms of odds

    def as_text(self) -> str:
        """A compact form, in which a song keeps its accents until its bars are asked for."""
        levels = np.rint(255 * np.concatenate([self.beats, self.barlines])).astype(np.uint8)
        numbers = " ".join(f"{number:.3f}" for number in (self.start, *self.meters))
        return f"{numbers} {base64.b64encode(levels.tobytes()).decode()}"

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Undo `as_text`."""
        start, *meters, levels = text.split()
        beats, barlines = np.frombuffer(base64.b64decode(levels), np.uint8).reshape(2, -1) / 255
        return cls(float(start), beats, barlines, np.array(meters, float))


def features(hits: TimedHits, frames: int) -> FloatArray:
    """The strength of each kind of sound, as (frames, INPUTS).

    A hit is shared between the two nearest frames.
    """
    columns = np.full(len(hits.times), _OTHER)
    for column, notes in enumerate(drums.KIT.values()):
        columns[np.isin(hits.sounds, notes)] = column
    pitched = np.flatnonzero(hits.sounds >= PITCHED)
    columns[pitched] = _BASS + np.searchsorted(
        [48, 68], hits.sounds[pitched] - PITCHED, side="right"
    )

    # Chords tend to change at barlines, so mark each pitch class that has not sounded for a second.
    pitched = pitched[np.argsort(hits.sounds[pitched] % 12, kind="stable")]
    is_new = (np.diff(hits.times[pitched], prepend=-9) > 1) | (
        np.diff(hits.sounds[pitched] % 12, prepend=-1) != 0
    )
    rows = np.concatenate([np.arange(len(columns)), pitched[is_new]])
    columns = np.concatenate([columns, np.full(is_new.sum(), _NEW_PITCH)])

    places = hits.times[rows] * FRAME_RATE
    values = hits.strengths[rows] / max(hits.strengths.max(initial=0), 1e-9)
    before, share = np.floor(places).astype(int), places % 1
    sums = np.zeros((frames + 1, INPUTS), np.float32)
    np.add.at(sums, (before, columns), values * (1 - share))
    np.add.at(sums, (before + 1, columns), values * share)
    return np.asarray(3 * np.log1p(sums[:frames]))


def from_hits(hits: TimedHits, *, in_four: bool) -> Accents:
    """The accents of a performance, from its first hit to its last.

    One network is the better at music `in_four` beats to a bar, but does not judge the meter.
    """
    from scipy.special import expit

    start = float(hits.times[0]) - LEAD
    hits = hits._replace(times=hits.times - start)
    inputs = features(hits, int((hits.times[-1] + LEAD) * FRAME_RATE) + 1)
    outputs = network.run_in_blocks(
        "accents" if in_four else "meters", inputs.__getitem__, len(inputs), _BLOCK, _MARGIN
    )
    beats, barlines = expit(outputs[:, :2].T)
    return Accents(start, beats, barlines, meter_scores(beats, outputs[:, 2:]))


def meter_scores(beats: FloatArray, scores: FloatArray) -> FloatArray:
    """The mean of each frame's scores for the meters. Where no beat is heard, they count little."""
    from scipy.ndimage import maximum_filter1d

    return np.average(scores, axis=0, weights=maximum_filter1d(beats, 2 * FRAME_RATE) + 1e-6)
