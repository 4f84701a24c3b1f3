"""The grid point that each played onset stands for.

Each quarter note is divided in the way that best explains its onsets, taking the timing errors to
be normal. A finer division must earn its extra points, and so must one that departs from the
rhythm's usual division. If a whole rhythm is well behind or ahead of the beat, that is allowed for
first.
"""

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray

QUARTER = 1680  # steps in a quarter note, which every division goes into
_USUAL = (4, 3, 6)
_PLAYED = (*_USUAL, 8)
_WRITTEN = (*_PLAYED, 12, 16, 5, 7)
# In quarter notes: 20 ms at 120 a minute, and a tick or two.
_PLAYED_ERROR, _WRITTEN_ERROR = 0.04, 0.003
_DEPARTURE = 3  # the log odds against it
_MISLEADING_LAG = 0.08  # quarter notes: nearly a sixteenth's third
_LEAST_GAIN = 0.4  # in log odds for each onset, from allowing for a lag


def snapped(quarters: FloatArray, bars: IntArray, rhythms: IntArray) -> IntArray:
    """The step in its bar of each onset, given its place there in quarter notes.

    Onsets come in order.
    """
    if not (quarters * 4 % 1).any():
        return np.asarray(quarters * QUARTER).astype(np.int64)
    is_exact = np.minimum(abs(_errors(quarters, 8)), abs(_errors(quarters, 12))) < _WRITTEN_ERROR
    is_written = np.bincount(rhythms, is_exact) >= 0.8 * np.bincount(rhythms)
    spreads = np.where(is_written, _WRITTEN_ERROR, _PLAYED_ERROR)[rhythms]
    if len(played := np.flatnonzero(~is_written[rhythms])):
        quarters = quarters.copy()
        quarters[played] -= _lags(quarters[played], rhythms[played])[rhythms[played]]
    is_first = (np.diff(bars, prepend=-1) != 0) | (np.diff(np.floor(quarters), prepend=np.inf) != 0)
    beats = np.cumsum(is_first) - 1
    row_of_each = rhythms[is_first]

    costs = np.array(
        [
            np.bincount(beats, (_errors(quarters, n) / spreads) ** 2 / 2 + np.log(n))
            for n in _WRITTEN
        ]
    )
    costs[len(_PLAYED) :, ~is_written[row_of_each]] = np.inf
    usual = np.argmin([np.bincount(row_of_each, cost) for cost in costs[: len(_USUAL)]], axis=0)
    costs[usual[row_of_each], np.arange(len(row_of_each))] -= _DEPARTURE
    divisions = np.array(_WRITTEN)[costs.argmin(axis=0)][beats]
    return np.asarray(
        np.floor(quarters * divisions + 0.5).astype(np.int64) * (QUARTER // divisions)
    )


def _lags(quarters: FloatArray, rhythms: IntArray) -> FloatArray:
    """How far each whole rhythm is behind the grid that fits it best, or 0 if that is harmless."""
    lags, costs, plain_costs = [], [], []
    for division in _USUAL:
        angles = (2 * np.pi * (division * quarters % 1)).astype(np.float32)
        mean = np.arctan2(
            np.bincount(rhythms, np.sin(angles)), np.bincount(rhythms, np.cos(angles))
        )
        lags.append(lag := mean / (2 * np.pi * division))
        plain_costs.append(_cost(quarters, rhythms, division))
        prior = (lag / _PLAYED_ERROR) ** 2 / 2
        costs.append(_cost(quarters - lag[rhythms], rhythms, division) + prior)
    grid, plain_grid = np.argmin(costs, axis=0), np.argmin(plain_costs, axis=0)
    best = np.choose(grid, lags)
    gain = (np.min(plain_costs, axis=0) - np.min(costs, axis=0)) / np.bincount(rhythms).clip(1)
    misleads = (grid != plain_grid) | (abs(best) >= _MISLEADING_LAG)
    return np.where(misleads & (gain > _LEAST_GAIN), best, 0)


def _cost(quarters: FloatArray, rhythms: IntArray, division: int) -> FloatArray:
    errors = _errors(quarters, division) / _PLAYED_ERROR
    return np.asarray(np.bincount(rhythms, errors**2 / 2 + np.log(division)))


def _errors(quarters: FloatArray, division: int) -> FloatArray:
    return np.asarray(quarters - np.rint(quarters * division) / division)
