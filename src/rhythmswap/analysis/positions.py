"""Where in the bar each voice's hits fall."""

from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.model.bars import bar_ends, counted
from rhythmswap.model.detail import BEAT_UNIT, BEATS, START
from rhythmswap.model.errors import RhythmError, plural, warn
from rhythmswap.model.packed import PULSES, Packed
from rhythmswap.model.ragged import owners


class Positions(NamedTuple):
    """The onsets in the bars of the commonest meter: each one's rhythm, voice, and place as a share of the bar."""

    rhythms: Array
    voices: Array
    places: Array
    bars: Array  # how many each rhythm has
    pulses: float  # in a bar
    meter: tuple[int, int]  # or 0 over 0


def positions_in(packed: Packed) -> Positions:
    """Fold the sounding bars onto one. Bars in other meters are counted in a warning."""
    if packed.unit != PULSES:
        raise RhythmError("clock times have no bars. Give their --tempo or --beats.")
    packed = packed.detailed()
    detail, (rhythms, voices) = packed.described(), np.divmod(packed.cells(), packed.width)
    bar, pieces = counted(packed, packed.ticks, rhythms), owners(detail.bar_cuts)
    sounding = np.unique(bar[bar >= 0])
    if not len(sounding):
        raise RhythmError("there are no onsets to draw.")
    sizes = bar_ends(packed) - detail.bars[:, START]
    kinds = np.column_stack([(sizes / packed.resolutions[pieces]).round(2), detail.bars[:, [BEATS, BEAT_UNIT]]])
    distinct, counts = np.unique(kinds[sounding], axis=0, return_counts=True)
    pulses, beats, unit = distinct[counts.argmax()].tolist()
    is_usual = (kinds[:, 0] == pulses) & ((kinds[:, 1] == beats) | (kinds[:, 1] == 0) | (beats == 0))
    if others := int((~is_usual[sounding]).sum()):
        usual = f"{beats:.0f}/{unit:.0f}" if beats else f"{pulses:g} pulses"
        warn(f"the figure shows the bars of {usual}, and leaves out {plural(others, 'other')}.")
    kept = (bar >= 0) & is_usual[bar]
    places = (packed.ticks[kept] - detail.bars[bar[kept], START]) / sizes[bar[kept]]
    bars = np.bincount(pieces[sounding[is_usual[sounding]]], minlength=len(packed))
    return Positions(rhythms[kept], voices[kept], places, bars, pulses, (int(beats), int(unit)))
