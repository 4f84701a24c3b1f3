"""Stretching, quantising and tiling finished rhythms, all of a file's at once."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from rhythmswap._kernel import IntArray, ceil_div
from rhythmswap.loading.options import Timing
from rhythmswap.model import limits
from rhythmswap.model.detail import Detail
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.numbers import brief, check_ticks
from rhythmswap.model.packed import PULSES, Packed, pack
from rhythmswap.model.ragged import joined_ranges, row_of_each
from rhythmswap.parsers.notes import ReadReport


def reshape(packed: Packed, timing: Timing, report: ReadReport, *, quantized: bool) -> Packed:
    """Apply `stretch`, then `quantize` unless that is done already, then `tile`."""
    return tiled(scaled(packed, timing, quantized=quantized), timing, report)


def scaled(packed: Packed, timing: Timing, *, quantized: bool) -> Packed:
    """Apply `stretch`, then `quantize` unless that is done already."""
    if timing.stretch:
        packed = _stretch(_ready(packed), timing.stretch)
    if timing.quantize and (timing.stretch or not quantized):
        if packed.unit != PULSES:
            raise RhythmError(
                "clock times have no note values to `quantize` to; give their `tempo` or `beats`."
            )
        packed = _quantize(_ready(packed), timing.quantize / timing.pulse)
    return packed


def tiled(packed: Packed, timing: Timing, report: ReadReport) -> Packed:
    """Apply `tile`."""
    return _tile(_ready(packed), timing.tile, report) if timing.tile else packed


def _ready(packed: Packed) -> Packed:
    """Onsets and hits at one resolution."""
    return packed.detailed() if packed.detail else packed.reduced()


def _finer(packed: Packed, factor: int) -> Packed:
    packed = packed.scaled(np.full(len(packed), factor))
    if not packed.detail:
        return packed
    return replace(
        packed, detail=packed.detail.times(factor)._replace(resolutions=packed.resolutions)
    )


def _stretch(packed: Packed, pulses: Fraction) -> Packed:
    check_ticks(int(packed.reaches().max()) * max(pulses.as_integer_ratio()))
    resolutions = packed.lengths * pulses.denominator
    detail = (
        packed.detail.times(pulses.numerator)._replace(resolutions=resolutions)
        if packed.detail
        else None
    )
    ticks = packed.ticks * pulses.numerator
    lengths = packed.lengths * pulses.numerator
    return Packed(ticks, packed.offsets, lengths, resolutions, packed.voices, PULSES, detail)


def _quantize(packed: Packed, grid: Fraction) -> Packed:
    """Snap to the nearest grid point.

    These rhythms have no next bar, so their end wraps to their start.
    """
    check_ticks(int(packed.resolutions.max()) * grid.numerator)
    steps = packed.resolutions * grid.numerator
    packed = _finer(packed, grid.denominator)

    def snapped(ticks: IntArray, rhythms: IntArray) -> IntArray:
        ticks = (2 * ticks + steps[rhythms]) // (2 * steps[rhythms]) * steps[rhythms]
        return np.where(ticks >= packed.lengths[rhythms], 0, ticks)

    if detail := packed.detail:
        ticks = snapped(detail.hits.tick, row_of_each(detail.hit_offsets))
        detail = detail._replace(hits=detail.hits.having(tick=ticks))
    cells = packed.cells()
    ticks = snapped(packed.ticks, cells // packed.width)
    return replace(
        pack(cells, ticks, packed.lengths, packed.resolutions, packed.voices, packed.unit),
        detail=detail,
    )


def _tile(packed: Packed, pulses: Fraction, report: ReadReport) -> Packed:
    check_ticks(int(packed.resolutions.max()) * pulses.numerator)
    ends = packed.resolutions * pulses.numerator
    packed = _finer(packed, pulses.denominator)
    if (packed.lengths > ends).any():
        report.warnings.append(f"longer than `tile={brief(float(pulses))}`, so its end is cut off.")
    cells = packed.cells()
    source, shift = _repeated(packed.ticks, cells // packed.width, packed.lengths, ends, "onsets")
    tiles = pack(
        cells[source],
        packed.ticks[source] + shift,
        ends,
        packed.resolutions,
        packed.voices,
        packed.unit,
    )
    return (
        replace(tiles, detail=_tile_detail(packed.detail, packed.lengths, ends))
        if packed.detail
        else tiles
    )


def _repeated(
    ticks: IntArray, rhythms: IntArray, lengths: IntArray, ends: IntArray, what: str
) -> tuple[IntArray, IntArray]:
    """Each copy of a tick before its rhythm's end: which tick it is, and how much later."""
    copies = ceil_div(ends, lengths)[rhythms]
    limits.check(int(copies.sum(dtype=float)), limits.ONSETS, what, "use a smaller `tile`")
    turns, offsets = joined_ranges(np.zeros_like(copies), copies)
    source = row_of_each(offsets)
    shift = turns * lengths[rhythms[source]]
    inside = ticks[source] + shift < ends[rhythms[source]]
    return source[inside], shift[inside]


def _tile_detail(detail: Detail, lengths: IntArray, ends: IntArray) -> Detail:
    everyone = np.arange(len(ends) + 1)
    rhythms = row_of_each(detail.hit_offsets)
    last_hits = np.zeros(len(ends), np.int64)
    np.maximum.at(last_hits, rhythms, detail.hits.tick)
    source, shift = _repeated(detail.hits.tick, rhythms, lengths, ends, "onsets")
    hits = detail.hits[source].having(tick=detail.hits.tick[source] + shift)
    hit_offsets = rhythms[source].searchsorted(everyone)

    rhythms = row_of_each(detail.bar_offsets)
    # No meter stays one bar.
    periods = np.where(detail.bars.beats[detail.bar_offsets[:-1]] > 0, lengths, ends)
    source, shift = _repeated(detail.bars.start, rhythms, periods, ends, "bars")
    bars, rhythms = detail.bars[source], rhythms[source]
    # A hit just before the end of one copy stays in that copy's last bar.
    seams = (bars.start == 0) & (shift > 0)
    opens = np.where(seams, np.maximum(bars.opens, (last_hits + 1 - lengths)[rhythms]), bars.opens)
    bars = bars.having(opens=opens).retimed(lambda ticks: ticks + shift)
    bars = bars[np.lexsort((bars.start, rhythms))]
    return detail._replace(
        hits=hits, hit_offsets=hit_offsets, bars=bars, bar_offsets=rhythms.searchsorted(everyone)
    )
