"""A recording that can be gone through more than once, without holding it all in memory."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np

from rhythmswap._kernel import FloatArray
from rhythmswap.model import limits

_MOST_KEPT = 2**22  # samples. A recording this short is decoded only once.
_FRAMES_AT_ONCE = 200


class Sound(NamedTuple):
    """A recording. `blocks(n)` yields float32 arrays of (n samples, channels) from its start."""

    rate: int
    channels: int
    blocks: Callable[[int], Iterator[FloatArray]]
    peak: float  # the greatest level
    length: int  # samples in each channel

    @classmethod
    def of(cls, rate: int, channels: int, blocks: Callable[[int], Iterator[FloatArray]]) -> Self:
        """Go through a recording once, to find its peak and its true length."""
        peak, length, kept = 0.0, 0, list[FloatArray]()
        for samples in blocks(2**19):
            by_channel = np.ascontiguousarray(samples.T)
            peak = max(peak, float(abs(by_channel - by_channel.mean(axis=1, keepdims=True)).max()))
            length += len(samples)
            limits.check(
                length // rate, limits.AUDIO_SECONDS, "seconds of audio", "cut it into parts"
            )
            kept = [*kept, by_channel] if length * channels <= _MOST_KEPT else []
        if not kept:
            return cls(rate, channels, blocks, peak, length)
        whole = np.hstack(kept).T
        return cls(
            rate,
            channels,
            lambda size: (whole[k : k + size] for k in range(0, length, size)),
            peak,
            length,
        )

    def excerpts(self, hop: int, size: int, margin: int) -> Iterator[tuple[int, FloatArray, slice]]:
        """Yield overlapping excerpts in one channel, of about `size` frames of `hop` samples.

        Each is its first frame, its samples, and the frames whose results are taken from it.
        """
        waiting, first, skipped = np.empty(0, np.float32), 0, 0
        for block in self.blocks(hop * _FRAMES_AT_ONCE):
            waiting = np.concatenate([waiting, _mono(block)])
            if len(waiting) >= hop * size * 3 // 2:  # so that the last excerpt is not a short one
                yield first, _centred(waiting[: hop * (size + margin)]), slice(skipped, size)
                waiting = waiting[hop * (size - margin) :]
                first += size - margin
                skipped = margin
        yield first, _centred(waiting), slice(skipped, None)


def _centred(samples: FloatArray) -> FloatArray:
    return np.asarray(samples - np.median(samples[::16]))


def _mono(block: FloatArray) -> FloatArray:
    """The mean of the channels, or the first alone if they are out of phase and cancel."""
    if block.shape[1] == 1:
        return block[:, 0]
    mean = block @ np.full(block.shape[1], 1 / block.shape[1], np.float32)
    first = block[:, 0]
    return np.asarray(mean if mean @ mean >= 0.1 * (first @ first) else first)
