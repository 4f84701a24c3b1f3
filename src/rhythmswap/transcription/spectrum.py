"""Sound as levels in 64 frequency bands, 100 times a second, whatever its sample rate."""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rhythmswap._kernel import FloatArray

FRAME_RATE = 100  # frames a second
BANDS = 64
_WINDOW = 0.04  # seconds; long enough to tell a kick from a floor tom
_LOWEST, _HIGHEST = 20, 15_500  # Hz; MP3s often hold nothing higher
_FRAMES_AT_ONCE = 64
_KNEE = 250  # Hz; the bands are evenly spaced below this, and logarithmically above
_RANGE = 75  # decibels below the loudest band, at which all counts as silence


def hop_size(rate: int) -> int:
    """The samples from one frame to the next."""
    return round(rate / FRAME_RATE)


@functools.cache
def _filters(rate: int) -> tuple[FloatArray, FloatArray]:
    """The window, and triangular filters as (frequencies, bands)."""
    from scipy.fft import next_fast_len

    size = next_fast_len(round(_WINDOW * rate), real=True)
    edges = np.geomspace(_LOWEST + _KNEE, _HIGHEST + _KNEE, BANDS + 2) - _KNEE
    frequencies = np.fft.rfftfreq(size, 1 / rate)
    frequencies = frequencies[frequencies < _HIGHEST]
    bands = np.array([np.interp(frequencies, edges[k : k + 3], [0, 1, 0]) for k in range(BANDS)])
    window = np.hanning(size + 1)[:-1] * 4 / size  # a full-scale sine is then at about 0 dB
    return window.astype(np.float32), bands.T.astype(np.float32)


def magnitudes(frames: FloatArray, window: FloatArray) -> Iterator[FloatArray]:
    """The magnitude spectra of (..., frames, samples), as (..., frames, frequencies).

    They come a few frames at a time, which stay in the processor's cache.
    """
    from scipy.fft import rfft

    for first in range(0, frames.shape[-2], _FRAMES_AT_ONCE):
        yield abs(rfft(frames[..., first : first + _FRAMES_AT_ONCE, :] * window))


def band_levels(samples: FloatArray, rate: int) -> FloatArray:
    """Decibels as (frames, bands), from one channel.

    The first frame is centred on the first sample.
    """
    return np.asarray(10 * np.log10(band_powers(samples, hop_size(rate), *_filters(rate)) + 1e-14))


def band_powers(
    samples: FloatArray, hop: int, window: FloatArray, filters: FloatArray
) -> FloatArray:
    """The power through each of some (frequencies, bands) filters, every `hop` samples."""
    padded = np.pad(samples, (len(window) // 2, len(window) - len(window) // 2 - 1))
    frames = sliding_window_view(padded, len(window))[::hop]
    powers = [np.square(part[:, : len(filters)]) @ filters for part in magnitudes(frames, window)]
    return np.concatenate(powers)


def features(levels: FloatArray, least_peak: float = -np.inf) -> FloatArray:
    """The network's input, as (frames, 3 * bands).

    For each band it has the level, that level against the band's peak, and its rise.

    Levels are relative to the loudest, or to `least_peak` if that is more, so that a pause is not
    turned up.
    """
    relative = np.maximum(levels - max(levels.max(), least_peak), -_RANGE)
    in_band = np.maximum(relative - np.maximum(relative.max(axis=0), 25 - _RANGE), -40)
    earlier = np.pad(relative, [(2, 0), (0, 0)], constant_values=-_RANGE)[:-2]
    rise = np.clip(relative - earlier, 0, 40)
    return np.hstack([relative / 20 + 2, in_band / 15 + 1.5, np.sqrt(rise / 4)], dtype=np.float32)
