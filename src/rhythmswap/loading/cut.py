"""From notes to rhythms: merge chords, quantise, find each onset's bar, and cut."""

from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction

import numpy as np

from rhythmswap._kernel import Array, best, kernel
from rhythmswap.loading.clock import Clock
from rhythmswap.loading.options import Options
from rhythmswap.loading.select import Chosen, select
from rhythmswap.model import limits
from rhythmswap.model.detail import OPENS, START, TICK, Detail, Origin
from rhythmswap.model.errors import RhythmError, plural
from rhythmswap.model.packed import SECONDS, Packed, pack
from rhythmswap.model.ragged import owners, spans
from rhythmswap.parsers.notes import Notes, Report

EARLY = 32  # a played onset less than this note value before a barline is the next bar's downbeat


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
    chosen = select(notes, options, report)
    ticks, voice, voices = notes.ticks[chosen.notes], chosen.voice, chosen.voices
    if voices:
        ticks, voice = ticks[voice >= 0], voice[voice >= 0]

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
    clock = Clock.of(notes, options, int(notes.meters.start_of(stop)))
    starts, ends = clock.ticks(notes.meters.start_of(edges))
    ticks, lengths, resolutions = clock.ticks(ticks), ends - starts, np.full(len(starts), clock.resolution)
    if options.split:
        ticks, voice = ticks - starts[piece], piece * (len(voices) or 1) + voice
    else:
        ticks = ticks - starts
    packed = pack(voice, ticks, lengths, resolutions, voices, options.time)
    detail = _detail(notes, chosen, edges, clock, grid, options)
    return replace(packed, detail=detail), edges[0] + 1


def _detail(
    notes: Notes, chosen: Chosen, edges: Array, clock: Clock, grid: Fraction | None, options: Options
) -> Detail:
    """The hits and bars of each piece. Piece p has the bars from edges[0, p] up to edges[1, p]."""
    ticks, bar = _placed(notes.ticks[chosen.notes], notes, grid)
    columns = [column[chosen.notes] for column in (notes.sounds, notes.levels, notes.tracks)]
    hits = np.column_stack([clock.ticks(ticks), *columns, chosen.voice])
    piece = edges[0].searchsorted(bar, side="right") - 1
    if not (options.bars or options.split):
        piece[:] = 0  # with the pickup
    inside = np.flatnonzero((piece >= 0) & (bar < edges[1][piece]))
    inside = inside[piece[inside].argsort(kind="stable")]
    origins = notes.meters.start_of(edges[0])
    hits, piece, offsets = hits[inside], piece[inside], clock.ticks(origins)
    hits[:, TICK] -= offsets[piece]

    if notes.has_beat:
        numbers, bar_cuts = spans(*edges)
        starts = notes.meters.start_of(numbers)
        bars = np.column_stack(
            [clock.ticks(starts), clock.ticks(starts - _early(notes)), notes.meters.signature(numbers)]
        )
        bars[:, [START, OPENS]] -= offsets[owners(bar_cuts), None]
    else:
        bars, bar_cuts = np.array([[0, hits[:, TICK].min(initial=0), 0, 0]]), np.arange(2)
    origin = Origin(notes.track_names, chosen.voices, None, options.pulse, notes.tempo_source, options.pooled)
    first_hit = int(notes.ticks.min())  # a tempo is often set a moment after the start
    described = [origin._replace(tempo=tempo) for tempo in _tempos(notes, np.maximum(origins, first_hit))]
    hit_cuts = piece.searchsorted(np.arange(len(origins) + 1))
    return Detail(hits, hit_cuts, bars, bar_cuts, np.full(len(origins), clock.resolution), described)


def _tempos(notes: Notes, ticks: Array) -> list[float | None]:
    """The quarter notes a minute at each tick."""
    changes = sorted(notes.tempos)
    tempos = [None, *(round(60e6 / notes.tempos[tick], 3) for tick in changes)]
    return [tempos[bisect_right(changes, tick)] for tick in ticks.tolist()]


def _early(notes: Notes) -> int:
    return (notes.whole - 1) // EARLY if notes.played else 0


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
    return ticks, notes.meters.bar_at(ticks + _early(notes))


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
