"""How much the harmony changes at each moment. Chords and bass notes tend to change at barlines."""

import functools

import numpy as np

from rhythmswap._kernel import FloatArray
from rhythmswap.transcription.spectrum import band_powers, hop_size

STEP = 8  # frames of `spectrum` from one of these frames to the next
_WINDOW = 0.2  # seconds
_PITCHES = np.arange(33, 93)  # two octaves of bass, then three of chords
_SPANS = (3, 6, 12, 24)  # frames before and after a moment that are compared
CHANGES = 2 * len(_SPANS)
QUICKEST = len(_SPANS)  # the column for the chords over the shortest span


@functools.cache
def _filters(rate: int) -> tuple[FloatArray, FloatArray]:
    """The window, and a filter for each semitone as (frequencies, pitches)."""
    from scipy.fft import next_fast_len

    size = next_fast_len(round(_WINDOW * rate), real=True)
    frequencies = np.fft.rfftfreq(size, 1 / rate)
    centres = 440 * 2 ** ((_PITCHES - 69) / 12)
    widths = np.maximum(0.05 * centres, 1 / _WINDOW)
    filters = np.maximum(1 - abs(frequencies[frequencies < 1900, None] - centres) / widths, 0)
    return np.hanning(size + 1)[:-1].astype(np.float32), filters.astype(np.float32)


def changes(samples: FloatArray, rate: int) -> FloatArray:
    """The cosine distance between the pitch classes before and after each frame.

    The result is (frames, CHANGES): each span for the bass, then each for the chords.
    """
    from scipy.ndimage import uniform_filter1d

    levels = band_powers(samples, STEP * hop_size(rate), *_filters(rate)) ** 0.3
    # A drum raises neighbouring semitones alike, so only what stands above them is a pitch.
    pitches = np.maximum(levels - uniform_filter1d(levels, 7, axis=1), 0)
    octaves = pitches.reshape(len(pitches), -1, 12)
    floor = (0.1 * float(levels.mean())) ** 2 + 1e-20

    places, columns = np.arange(len(pitches)), []
    for chroma in (octaves[:, :2].sum(axis=1), octaves[:, 2:].sum(axis=1)):
        sums = np.cumsum(np.pad(chroma, [(1, 0), (0, 0)]), axis=0)
        for span in _SPANS:
            before = (sums[places] - sums[np.maximum(places - span, 0)]) / span
            after = (sums[np.minimum(places + span, len(places))] - sums[places]) / span
            sizes = np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1)
            columns.append((sizes - (before * after).sum(axis=1)) / (sizes + floor))
    return np.column_stack(columns).astype(np.float32)
