"""Which drum is struck when, and how hard, by a network that listens to ten seconds at a time."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray, Mask
from rhythmswap.model import drums
from rhythmswap.transcription import network
from rhythmswap.transcription.sound import Sound
from rhythmswap.transcription.spectrum import FRAME_RATE, band_levels, features, hop_size

NOTES = np.array([*(notes[0] for notes in drums.KIT.values()), drums.UNKNOWN])  # of each output
LEAST_PROBABILITY = 0.04
TOGETHER = 0.03  # seconds

_BLOCK, _MARGIN = 10 * FRAME_RATE, FRAME_RATE * 3 // 4  # frames
HIHATS = (3, 4)  # among the outputs
_MOST_GAIN = 40  # decibels by which a quiet passage is turned up


class Kind(IntEnum):
    """What a recording is of."""

    KIT = 0
    PERCUSSION = 1  # claps, taps or hand drums
    MUSIC = 2  # pitched instruments, with or without drums
    SPEECH = 3
    NOISE = 4


class Strokes(NamedTuple):
    """Every peak in the network's outputs, however unlikely, in order of time."""

    times: FloatArray  # (peaks,) seconds
    outputs: IntArray  # (peaks,) indices into NOTES
    probabilities: FloatArray  # (peaks,)
    strengths: FloatArray  # (peaks,) from 0 to 1

    @classmethod
    def joined(cls, parts: list["Strokes"]) -> "Strokes":
        """The peaks of several excerpts."""
        strokes = cls(*map(np.concatenate, zip(*parts, strict=True)))
        return strokes.take(np.argsort(strokes.times, kind="stable"))

    def take(self, chosen: IntArray | Mask) -> "Strokes":
        """Some of the peaks."""
        return Strokes(
            self.times[chosen],
            self.outputs[chosen],
            self.probabilities[chosen],
            self.strengths[chosen],
        )


def transcribe(sound: Sound) -> tuple[Strokes, FloatArray]:
    """The possible strokes in a recording of drums alone, and the probability of each `Kind`."""
    from scipy.special import softmax

    hop, count = hop_size(sound.rate), len(NOTES)
    found, votes = [], np.zeros(len(Kind))
    for first, samples, kept in sound.excerpts(hop, _BLOCK, _MARGIN):
        outputs = network.run(
            "drums", features(band_levels(samples, sound.rate), least_peak(sound))
        )
        found.append(peaks(outputs[:, : 2 * count], kept, first, hop / sound.rate))
        weight = len(samples) * float(samples.std()) + 1e-12
        votes += weight * softmax(outputs[:, 2 * count :].mean(axis=0))
    return Strokes.joined(found), votes / votes.sum()


def least_peak(sound: Sound) -> float:
    """The level in decibels against which a quiet passage is heard."""
    return float(20 * np.log10(sound.peak) - _MOST_GAIN)


def peaks(outputs: FloatArray, kept: slice, first: int, seconds_a_frame: float) -> Strokes:
    """The strokes in the `kept` frames of an excerpt that starts at frame `first`.

    The outputs are each drum's probability and then each one's strength, before any sigmoid.
    """
    from scipy.ndimage import maximum_filter1d
    from scipy.special import expit

    probabilities, strengths = np.hsplit(expit(outputs), 2)
    is_peak = probabilities == maximum_filter1d(probabilities, 5, axis=0)
    frames, columns = np.nonzero((is_peak & (probabilities > LEAST_PROBABILITY))[kept])
    frames += kept.start
    padded = np.pad(probabilities, [(1, 1), (0, 0)])
    before, peak, after = (padded[frames + k, columns] for k in range(3))
    centres = frames + (after - before) / (before + peak + after)
    times = np.maximum(first + centres, 0) * seconds_a_frame
    return Strokes(times, columns, peak, strengths[frames, columns])


def moments(times: FloatArray) -> list[IntArray]:
    """The indices of some times in order, in groups that sound together."""
    order = np.argsort(times, kind="stable")
    gaps = np.flatnonzero(np.diff(times[order]) > TOGETHER / 2)
    return np.split(order, gaps + 1) if len(order) else []


def sounding(
    strokes: Strokes, thresholds: FloatArray, least: tuple[float, float]
) -> list[tuple[int, float]]:
    """The outputs that sound at one moment, with their strengths.

    `least` has the multiple of its threshold that the likeliest must reach, and that of the others.
    """
    probabilities, strengths = np.zeros((2, len(thresholds)))
    np.maximum.at(probabilities, strokes.outputs, strokes.probabilities)
    np.maximum.at(strengths, strokes.outputs, strokes.strengths)
    # A hi-hat is either open or closed, so doubt between the two is no doubt that it was struck.
    closed, opened = HIHATS
    likelier, other = (
        (closed, opened) if probabilities[closed] >= probabilities[opened] else (opened, closed)
    )
    probabilities[likelier] += probabilities[other]
    probabilities[other] = 0
    margins = probabilities / thresholds
    chosen = np.flatnonzero(margins >= np.clip(margins.max(), *least))
    return [(output, strengths[output]) for output in chosen.tolist()]
