"""From notes to rhythms: merge chords, quantise, find each onset's bar, and cut."""

import math
from fractions import Fraction

import numpy as np

from rhythmswap._kernel import Array, best, kernel
from rhythmswap.loading.options import Options
from rhythmswap.loading.select import select
from rhythmswap.model import limits
from rhythmswap.model.errors import RhythmError, plural
from rhythmswap.model.numbers import check_ticks
from rhythmswap.model.packed import SECONDS, Packed, pack
from rhythmswap.parsers.notes import Notes, Report

EARLY = 32  # a played onset less than this note value before a barline is the next bar's downbeat
DEFAULT_TEMPO = 500_000  # microseconds a quarter note


def cut(notes: Notes, options: Options, report: Report) -> tuple[Packed, Array]:
    """Return the rhythms that the options make of the notes, and the number of each one's first bar."""
    if not notes.has_beat and (options.time != SECONDS or options.bars or options.split):
        raise RhythmError(
            "this file is timed in SMPTE frames, so it has no beats or bars. "
            "Read it with --time seconds, and without --bars or --split."
        )
    grid = None if options.stretch else options.quantize  # a stretched rhythm is quantised afterwards
    if grid:
        notes = notes.finer((grid * notes.whole).denominator)
    ticks, voice, voices = select(notes, options)

    everything = len(ticks) == len(notes.ticks)
    ticks, voice = _merged(ticks, voice, voices, notes, options.merge)
    ticks, bar = _placed(ticks, notes, grid)
    # The last note of the whole piece sets its length, whichever notes were chosen.
    last = bar if everything else _placed(notes.ticks.max(keepdims=True), notes, grid)[1]
    total = max(int(last.max()) + 1, _bars_to_end(notes), 1)

    first, stop = (options.bars[0] - 1, min(options.bars[1], total)) if options.bars else (0, total)
    limits.check(stop, limits.BARS, "bars", "choose some with --bars, or export the file again")
    if options.bars or options.split:
        inside = (bar >= first) & (bar < stop)
        if not inside.any():
            raise RhythmError(_no_onsets(bar, total, options.bars or (1, total)))
        report.pickups += int(not options.bars and bar.min() < 0)
        ticks, voice, bar = ticks[inside], voice[inside], bar[inside]

    if options.split:
        pieces, piece = np.unique((bar - first) // options.split, return_inverse=True)
        report.silent_pieces += -((first - stop) // options.split) - len(pieces)
        firsts = first + pieces * options.split
        edges = np.array([firsts, np.minimum(firsts + options.split, stop)])
    else:
        edges = np.array([[first], [stop]])
    (ticks, (starts, ends)), resolution = _in_unit(ticks, notes.meters.start_of(edges), notes, options)
    rest = ends - starts, np.array([resolution] * len(starts)), voices, options.time
    if options.split:
        return pack(piece * (len(voices) or 1) + voice, ticks - starts[piece], *rest), edges[0] + 1
    if grid or voices:
        return pack(voice, ticks - starts, *rest), edges[0] + 1
    return Packed(ticks - starts, np.array([0, len(ticks)]), *rest), edges[0] + 1  # in order already


def _merged(ticks: Array, voice: Array, voices: tuple[str, ...], notes: Notes, merge: Fraction) -> tuple[Array, Array]:
    order = np.lexsort((ticks, voice)) if voices else ticks.argsort(kind="stable")
    ticks, voice = ticks[order], voice[order]
    window = -(-merge.numerator * notes.whole // merge.denominator) if notes.played else 0
    count = best(_merge, len(ticks))(ticks, voice, max(window, 1))
    return ticks[:count], voice[:count]


def _placed(ticks: Array, notes: Notes, grid: Fraction | None) -> tuple[Array, Array]:
    """The ticks, on the grid if there is one, and the bar that each belongs to."""
    if grid:
        ticks = _snap(ticks, notes, int(grid * notes.whole))
    return ticks, notes.meters.bar_at(ticks + (notes.whole - 1) // EARLY if notes.played else ticks)


@kernel
def _merge(ticks: Array, voice: Array, window: int) -> int:
    """Keep, at the front of the sorted arrays, the first onset of each group; return how many there are."""
    count = 1
    for i in range(1, len(ticks)):
        if voice[i] != voice[count - 1] or ticks[i] - ticks[count - 1] >= window:
            ticks[count], voice[count] = ticks[i], voice[i]
            count += 1
    return count


def _snap(ticks: Array, notes: Notes, step: int) -> Array:
    """Move each tick to the nearest grid point, later in a tie. The grid starts afresh at every barline."""
    bar = notes.meters.bar_at(ticks)
    start, end = notes.meters.start_of(bar), notes.meters.start_of(bar + 1)
    snapped = start + (2 * (ticks - start) + step) // (2 * step) * step
    return np.asarray(np.where(end - ticks <= abs(snapped - ticks), end, snapped))


def _bars_to_end(notes: Notes) -> int:
    bars = {end: notes.meters.bar_at(end) for end in notes.ends}
    return int(max((bar for end, bar in bars.items() if notes.meters.start_of(bar) == end), default=0))


def _no_onsets(bar: Array, total: int, wanted: tuple[int, int]) -> str:
    where = f"bar {wanted[0]}" if wanted[0] == wanted[1] else f"bars {wanted[0]}-{wanted[1]}"
    if bar.max() < 0:
        return f"no onsets in {where}. This file has only a pickup; read it without --bars or --split."
    first, last = bar[bar >= 0].min() + 1, bar.max() + 1
    return (
        f"no onsets in {where}. This file has {plural(total, 'bar')}, with onsets from bar {first} to bar "
        f"{last}; try --bars {first}."
    )


def _in_unit(onsets: Array, edges: Array, notes: Notes, options: Options) -> tuple[list[Array], int]:
    """Convert ticks of the file into ticks of the unit, and give their resolution."""
    arrays, largest = [onsets, edges], int(edges[-1, -1]) + int(notes.meters.sizes[0])
    if options.time != SECONDS:
        resolution, factor = options.pulse.numerator * notes.whole, options.pulse.denominator
        common = math.gcd(resolution, factor)
        check_ticks(largest * factor // common)
        return arrays if factor == common else [ticks * (factor // common) for ticks in arrays], resolution // common

    changes = sorted(({0: DEFAULT_TEMPO} | notes.tempos).items())
    starts, tempos = np.array(changes, dtype=np.int64).T
    common = math.gcd(*tempos.tolist())
    resolution, factor = Fraction(notes.whole * 250_000, common).as_integer_ratio()
    rates = tempos // common * factor
    check_ticks(max(largest * int(rates.max()), resolution))
    elapsed = np.append(0, np.cumsum(np.diff(starts) * rates[:-1]))
    runs = [starts[1:].searchsorted(ticks, side="right") for ticks in arrays]
    return [elapsed[r] + (t - starts[r]) * rates[r] for t, r in zip(arrays, runs, strict=True)], resolution
