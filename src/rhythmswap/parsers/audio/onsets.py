"""Onsets from sound: peaks in how fast the spectrum grows, read half a minute at a time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from rhythmswap._kernel import Array

USUAL_SENSITIVITY = 0.5
_FRAMES = 200  # in a second
_WINDOW = 0.023  # seconds
_BANDS = 40
_BLOCK = 30 * _FRAMES
_LAG = 3  # frames between the spectra that are compared
_RANGE = 70.0  # decibels below the loudest sample at which a band counts as silent
_OVER_NOISE = 2.0  # likewise, as a multiple of the band's quiet level
_THRESHOLD = 1.1  # decibels of growth, on average over the bands, beyond what is usual nearby
_APART = 6  # frames


class Heard(NamedTuple):
    """Onsets in seconds, their strengths, and the peak level in each of the frames that fill `duration`."""

    times: Array
    strengths: Array
    envelope: Array
    duration: float


def loudest(file: Any) -> tuple[float, int]:
    """The greatest level in an open `soundfile.SoundFile`, and how many samples it really holds."""
    peak, count = 0.0, 0
    for samples in _blocks(file, 2**19):
        peak, count = max(peak, float(abs(samples - samples.mean(axis=0)).max())), count + len(samples)
    return peak, count


def listen(file: Any, peak: float, count: int, sensitivity: float) -> Heard:
    """Find the onsets in a file, given what `loudest` found."""
    import librosa
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    hop = round(file.samplerate / _FRAMES)
    blocks = list(_growth(file, peak, hop))
    growth, envelope = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    above = growth - uniform_filter1d(growth, _FRAMES // 5, mode="constant")
    threshold = _THRESHOLD * 16 ** (USUAL_SENSITIVITY - sensitivity)
    near = {"pre_max": _APART, "post_max": _APART, "pre_avg": 1, "post_avg": 1}
    frames = librosa.util.peak_pick(growth, **near, delta=0, wait=_APART)
    frames = frames[(above[frames] >= threshold) & ((frames + 2) * hop < count)]
    # A window starts to hear a hit before its middle is there, so the growth peaks at about the hit's own frame.
    levels = maximum_filter1d(envelope, _APART + 1, origin=-2)[frames].astype(float)
    strengths = np.sqrt(levels / (levels.max(initial=0) or 1))  # as MIDI velocity goes with level
    return Heard((frames * hop / file.samplerate).round(4), strengths, envelope, round(count / file.samplerate, 6))


def _blocks(file: Any, size: int) -> Iterator[Array]:
    file.seek(0)
    while len(samples := file.read(size, dtype="float32", always_2d=True)):
        yield np.nan_to_num(samples, copy=False, posinf=0, neginf=0)


def _growth(file: Any, peak: float, hop: int) -> Iterator[tuple[Array, Array]]:
    """Block by block, each frame's growth in decibels, and its peak level."""
    from librosa import stft
    from librosa.filters import mel
    from scipy.fft import next_fast_len
    from scipy.ndimage import maximum_filter1d

    rate = file.samplerate
    size = next_fast_len(round(_WINDOW * rate), real=True)
    bands = mel(sr=rate, n_fft=size, n_mels=_BANDS, fmax=min(rate / 2, 16_000), norm=1)
    # The last two seconds go round again, so that even a short last block knows the level of the noise.
    waiting, earlier = np.zeros((size // 2, file.channels), np.float32), np.zeros((_BANDS, _LAG), np.float32)
    for block in _blocks(file, hop * max(_BLOCK * 44_100 // max(rate * file.channels, 44_100), _FRAMES)):
        waiting = np.concatenate([waiting, block - block.mean(axis=0)])
        if len(waiting) < size:
            waiting = np.pad(waiting, [(0, size - len(waiting)), (0, 0)])
        # Channels are added after the transform, since two microphones may be out of phase.
        spectra = stft(np.ascontiguousarray(waiting.T), n_fft=size, hop_length=hop, center=False)
        levels = np.hstack([earlier, bands @ abs(spectra).mean(axis=0) / (size / 4)])
        frames = spectra.shape[-1]
        middles = np.pad(abs(waiting[size // 2 :]).max(axis=1), (0, hop))[: frames * hop]
        waiting, earlier = waiting[frames * hop :], levels[:, -2 * _FRAMES :]

        noise = np.percentile(levels, 20, axis=1, keepdims=True)
        levels[:, :_LAG] = np.maximum(levels[:, :_LAG], noise)  # hiss that is there from the start is no hit
        decibels = 20 * np.log10(levels + _OVER_NOISE * noise + peak * 10 ** (-_RANGE / 20))
        rise = decibels[:, -frames:] - maximum_filter1d(decibels, 3, axis=0)[:, -frames - _LAG : -_LAG]
        yield np.maximum(rise, 0).mean(axis=0), middles.reshape(frames, hop).max(axis=1)
