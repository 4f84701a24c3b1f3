"""Estimates how likely a beat and a barline are at each moment of a performance.

It uses a network that was trained on MIDI files.
"""

from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray
from rhythmswap.model import drums
from rhythmswap.model.tables import PITCHED
from rhythmswap.transcription import network

FRAME_RATE = 50  # frames a second

# The network's inputs are the drums of a kit, then these.
_OTHER, _BASS, _MIDDLE, _TREBLE, _NEW_PITCH, INPUTS = range(len(drums.KIT), len(drums.KIT) + 6)
_BLOCK, _MARGIN = 20 * FRAME_RATE, 6 * FRAME_RATE


class TimedHits(NamedTuple):
    """A performance in clock time, in order."""

    times: FloatArray  # seconds
    sounds: IntArray  # as in model/tables.py
    strengths: FloatArray  # from 0 to 1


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


def activations(hits: TimedHits, frames: int) -> FloatArray:
    """The probabilities of a beat and of a barline, as (frames, 2)."""
    from scipy.special import expit

    inputs, blocks = features(hits, frames), []
    for start in range(0, frames, _BLOCK):
        first = max(start - _MARGIN, 0)
        outputs = network.run("accents", inputs[first : start + _BLOCK + _MARGIN])
        blocks.append(outputs[start - first :][:_BLOCK])
    return np.asarray(expit(np.concatenate(blocks)))
