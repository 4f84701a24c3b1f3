"""Rhythms from a Boolean array, with a step of the array for each pulse."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from rhythmswap._kernel import Array
from rhythmswap.model import drums
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.names import clean
from rhythmswap.model.packed import Packed, in_order
from rhythmswap.model.ragged import offsets_from

_USUAL_KIT = (36, 38, 42, 46, 45, 48, 50, 49, 51)


def from_grid(grid: ArrayLike, voices: Iterable[str] | None) -> Packed:
    """See `Corpus.from_grid`."""
    try:
        cells = np.asarray(grid)
    except ValueError:
        raise RhythmError("the rows of the grid differ in length; pad them with 0.") from None
    if cells.ndim not in (2, 3) or 0 in cells.shape[1:]:
        raise RhythmError(
            f"the grid has shape {cells.shape}; give it the shape (rhythms, pulses), or "
            "(rhythms, pulses, voices)."
        )
    if cells.dtype != bool and not ((cells == 0) | (cells == 1)).all():
        raise RhythmError("the grid holds values other than 0 and 1; try `grid > 0`.")
    if cells.ndim == 2:
        if voices is not None:
            raise RhythmError(
                "voices names the last axis of a grid of shape (rhythms, pulses, voices); add "
                "that axis."
            )
        return _packed(cells, ())

    width = cells.shape[2]
    names = (
        [f"voice {number}" for number in range(1, width + 1)]
        if voices is None
        else list(map(clean, voices))
    )
    if not len(names) == len(set(names)) == width:
        raise RhythmError(
            f"the grid's last axis has {width} voices; give voices a different name for each."
        )
    ordered = in_order(names)
    packed = _packed(cells.transpose(0, 2, 1)[:, [names.index(name) for name in ordered]], ordered)
    if voices is not None:
        return packed
    detail = packed.full_detail()
    sounds = np.array([*_USUAL_KIT, *[drums.UNKNOWN] * width])[detail.hits.voice]
    return packed.with_detail(detail._replace(hits=detail.hits.having(sound=sounds)))


def _packed(cells: Array, voices: tuple[str, ...]) -> Packed:
    """From an array whose last axis is the pulses."""
    rows, pulses = len(cells), cells.shape[-1]
    ticks = np.flatnonzero(cells)
    ticks %= pulses
    offsets = offsets_from(np.count_nonzero(cells, axis=-1).ravel())
    return Packed(ticks, offsets, np.full(rows, pulses), np.ones(rows, np.int64), voices)
