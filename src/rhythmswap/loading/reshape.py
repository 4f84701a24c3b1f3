"""Stretching, quantising and tiling finished rhythms, all of a file's at once."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from rhythmswap.loading.options import Options
from rhythmswap.model import limits
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.numbers import brief, check_ticks
from rhythmswap.model.packed import PULSES, Packed, cuts_from, pack
from rhythmswap.parsers.notes import Report


def reshape(packed: Packed, options: Options, report: Report, *, quantized: bool) -> Packed:
    """Apply `stretch`, then `quantize` unless that is done already, then `tile`."""
    if options.stretch:
        packed = _stretch(packed.reduced(), options.stretch)
    if options.quantize and (options.stretch or not quantized):
        if packed.unit != PULSES:
            raise RhythmError("clock times have no note values to --quantize to; add --stretch, or leave it out.")
        packed = _quantize(packed.reduced(), options.quantize / options.pulse)
    if options.tile:
        packed = _tile(packed.reduced(), options.tile, report)
    return packed


def _stretch(packed: Packed, pulses: Fraction) -> Packed:
    check_ticks(int(packed.reaches().max()) * max(pulses.as_integer_ratio()))
    return replace(
        packed,
        ticks=packed.ticks * pulses.numerator,
        lengths=packed.lengths * pulses.numerator,
        resolutions=packed.lengths * pulses.denominator,
        unit=PULSES,
    )


def _quantize(packed: Packed, grid: Fraction) -> Packed:
    """Snap to the nearest grid point. These rhythms have no next bar, so their end wraps to their start."""
    check_ticks(int(packed.resolutions.max()) * grid.numerator)
    steps = np.repeat(packed.resolutions * grid.numerator, packed.totals)
    packed = packed.scaled(np.full(len(packed), grid.denominator))
    ticks = (2 * packed.ticks + steps) // (2 * steps) * steps
    ticks[ticks >= np.repeat(packed.lengths, packed.totals)] = 0
    return pack(packed.cells(), ticks, packed.lengths, packed.resolutions, packed.voices, packed.unit)


def _tile(packed: Packed, pulses: Fraction, report: Report) -> Packed:
    check_ticks(int(packed.resolutions.max()) * pulses.numerator)
    ends = packed.resolutions * pulses.numerator
    packed = packed.scaled(np.full(len(packed), pulses.denominator))
    if (packed.lengths > ends).any():
        report.warnings.append(f"longer than --tile {brief(float(pulses))}, so its end is cut off.")
    cells = packed.cells()
    owners = cells // packed.width
    copies = -(-ends // packed.lengths)[owners]
    limits.check(int(copies.sum(dtype=float)), limits.ONSETS, "onsets", "use a smaller --tile")

    source = np.repeat(np.arange(len(cells)), copies)
    turn = np.arange(len(source)) - cuts_from(copies)[source]
    ticks = packed.ticks[source] + turn * packed.lengths[owners[source]]
    inside = ticks < ends[owners[source]]
    return pack(cells[source][inside], ticks[inside], ends, packed.resolutions, packed.voices, packed.unit)
