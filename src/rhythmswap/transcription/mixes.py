"""The drums, the other onsets and the accents of a whole song.

Two networks hear it, one for what is struck and one for the beat. Both learnt from MIDI songs that
were rendered with all their parts.
"""

from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import FloatArray
from rhythmswap.transcription import accents, harmony, network
from rhythmswap.transcription.accents import COUNTS, LEAD, Accents, meter_scores
from rhythmswap.transcription.drums import NOTES, Kind, Strokes, least_peak, peaks
from rhythmswap.transcription.sound import Sound
from rhythmswap.transcription.spectrum import BANDS, FRAME_RATE, band_levels, features, hop_size

BEAT_INPUTS = 3 * BANDS // 2 + harmony.CHANGES
ANY_NOTE = len(NOTES)  # the output for a note of any pitched instrument

_KINDS = [Kind.KIT, Kind.MUSIC, Kind.SPEECH, Kind.NOISE]  # to this network, percussion is a kit
# Frames at a time, and frames of margin: of samples, for the drums, and for the beat.
_EXCERPT = 40 * FRAME_RATE, 4 * FRAME_RATE
_FOR_DRUMS = 6 * FRAME_RATE, FRAME_RATE * 3 // 4
_FOR_BEATS = 16 * accents.FRAME_RATE, 4 * accents.FRAME_RATE
_AUDIBLE = 0.2  # the probability of the strokes between which the song lies


class Mix(NamedTuple):
    """What is heard in a recording when it is taken for a song."""

    strokes: Strokes
    accents: Accents
    kinds: FloatArray  # the probability of each `Kind`
    pitch_change: float  # the usual one within a quarter of a second, from 0 to 1
    envelope: FloatArray  # the peak level in each frame


def listen(sound: Sound) -> Mix:
    """Go through a recording, less than a minute at a time."""
    from scipy.special import expit, softmax

    hop = hop_size(sound.rate)
    found, blocks, envelope, pitch_changes = [], [], [], []
    for first, samples, kept in sound.excerpts(hop, *_EXCERPT):
        changes = harmony.changes(samples, sound.rate)
        of_drums, of_beats = _outputs(samples, changes, sound)
        pitch_changes.append(changes[:, harmony.QUICKEST])
        found.append(peaks(of_drums, kept, first, hop / sound.rate))
        blocks.append(of_beats[kept.start // 2 : kept.stop and kept.stop // 2])
        envelope.append(np.maximum.reduceat(abs(samples), range(0, len(samples), hop))[kept])
    strokes, outputs = Strokes.joined(found), np.concatenate(blocks)

    audible = strokes.times[strokes.probabilities > _AUDIBLE]
    start, end = (audible[0], audible[-1]) if len(audible) else (0, 0)
    times = np.arange(start - LEAD, end + LEAD, 1 / accents.FRAME_RATE)
    frame_times = np.arange(len(outputs)) * 2 * hop / sound.rate
    on_beat, on_barline = expit(outputs[:, :2].T)
    beats, barlines = (
        np.interp(times, frame_times, column, 0, 0) for column in (on_beat, on_barline)
    )
    meters = meter_scores(on_beat, outputs[:, 2 : 2 + len(COUNTS)])

    kinds = np.zeros(len(Kind))
    is_heard = (frame_times >= start - 1) & (frame_times <= end + 1) | (len(audible) < 2)
    kinds[_KINDS] = softmax(outputs[is_heard, 2 + len(COUNTS) :][:, : len(_KINDS)].mean(axis=0))
    heard = Accents(float(times[0]), beats, barlines, meters)
    changes = np.concatenate(pitch_changes)
    pitch_change = float(np.median(changes[changes > 0.01])) if changes.max() > 0.01 else 0
    return Mix(strokes, heard, kinds, pitch_change, np.concatenate(envelope))


def _outputs(
    samples: FloatArray, changes: FloatArray, sound: Sound
) -> tuple[FloatArray, FloatArray]:
    """What the network for drums says of an excerpt, and the one for the beat."""
    levels, floor = band_levels(samples, sound.rate), least_peak(sound)
    of_drums = network.run_in_blocks(
        "mix_drums", lambda part: features(levels[part], floor), len(levels), *_FOR_DRUMS
    )
    inputs = beat_features(features(levels, floor), changes)
    return of_drums, network.run_in_blocks(
        "mix_beats", inputs.__getitem__, len(inputs), *_FOR_BEATS
    )


def beat_features(spectra: FloatArray, changes: FloatArray) -> FloatArray:
    """The input of the network for beats, from `spectrum.features` and `harmony.changes`.

    It has half the frames and half the bands, since a beat needs less detail than a drum.
    """
    earlier = np.maximum(np.arange(0, len(spectra), 2) - 1, 0)
    halved = (spectra[::2] + spectra[earlier]) / 2
    halved = (halved[:, ::2] + halved[:, 1::2]) / 2
    places = np.arange(len(halved)) * 2 / harmony.STEP
    columns = [np.interp(places, np.arange(len(changes)), column) for column in changes.T]
    return np.hstack([halved, 4 * np.column_stack(columns)], dtype=np.float32)
