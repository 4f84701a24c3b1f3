"""`find`: a short rhythm anywhere inside longer ones, at any tempo."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray, compiled_if_large
from rhythmswap.analysis.descriptors.outline import bar_at, meters, spoken
from rhythmswap.analysis.pair.alignment import Alignment
from rhythmswap.analysis.pair.moves import left_over
from rhythmswap.analysis.search.nearest import checked_count
from rhythmswap.analysis.search.parts import Parts, parts_of
from rhythmswap.loading.load import Source, as_corpus, as_rhythm
from rhythmswap.loading.steps.clock_times import in_own_unit
from rhythmswap.measures.elastic.measure import MEASURE
from rhythmswap.measures.elastic.path import paired, path
from rhythmswap.measures.elastic.table import LONGEST, SKIP, Lines, Workspace, costs
from rhythmswap.model import limits
from rhythmswap.model.caching import cached_per_object
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.errors import RhythmError, plural, warn
from rhythmswap.model.hooks import Displayed
from rhythmswap.model.inside import new_rhythm, packed_of, path_at, store_of
from rhythmswap.model.numbers import brief
from rhythmswap.model.packed import SECONDS, Packed
from rhythmswap.model.rhythm import Rhythm
from rhythmswap.system.running import progress, worker_count

_FEWEST, _ENOUGH, _MOST = 4, 5, 2000  # onsets in a query
_BATCH = 500_000  # entries of the table between looks at Ctrl-C


@dataclass(frozen=True)
class Match(Displayed):
    """Where a query lies in one rhythm, and how well it fits: 0 exactly, and 1 not at all.

    `start` and `end` are its first and last onsets, in the unit of that rhythm. `bar` is where it
    starts, or None if there is no meter. `voice` is the voice, drum or track that has it, or None
    for all together. `path` is the file, or None.
    """

    name: str
    distance: float
    index: int
    start: float
    end: float
    bar: int | None
    voice: str | None
    alignment: Alignment = field(repr=False, compare=False)
    rhythm: Rhythm = field(repr=False, compare=False)
    path: str | None = field(default=None, repr=False, compare=False)

    def play(self, tempo: float | None = None, loops: int = 1) -> Any:
        """An audio player of the part that matches, by default at the piece's own tempo."""
        found = self.alignment.second
        rest = (self.end - self.start) / max(len(found) - 1, 1) or 1
        excerpt = Rhythm(
            {self.voice or "": found.onsets - self.start},
            self.end - self.start + rest,
            unit=found.unit,
        )
        origin = packed_of(self.rhythm).full_detail().origins[0]
        return excerpt.play(
            tempo or (origin.tempo and origin.tempo / float(16 * origin.pulse)), loops
        )


def where(match: Match) -> str:
    """A match's place in words."""
    start, end = spoken(match.rhythm, np.array([match.start, match.end]))
    place = (
        f"{brief(match.start)} to {end}" if match.rhythm.unit == SECONDS else f"{start} to {end}"
    )
    return f"{match.voice}: {place}" if match.voice else place


class Matches(list[Match], Displayed):
    """A list of matches that a notebook shows as a table."""


def find(
    query: Source, corpus: Source | Iterable[Source], k: int = 10, *, workers: int | None = None
) -> list[Match]:
    """Return the `k` rhythms that hold a query best, with its place in each.

    Ties are in corpus order.

    The tempo and the unit do not matter. It looks in the whole of each rhythm and in each of its
    voices, or if it has none, in each of its drums and tracks.

    Examples
    --------
    >>> find("x..x..x...x.x", {"plain": "x.x.x.x.x.x.", "slow": "2-2-6-6-8-4-8"}, k=1)
    [Match(name='slow', distance=0.0, index=1, start=4.0, end=28.0, bar=None, voice=None)]
    """
    count, wanted = checked_count(k), as_rhythm(query)
    own = parts_of(packed_of(wanted), only_whole=True)
    _check(wanted.name, len(own.ticks))
    rhythms = as_corpus(corpus, any_unit=True)
    if not store_of(rhythms).hit_counts.any():
        raise RhythmError("the corpus has no onsets; give it at least one rhythm.")

    query_logs = Lines.of(own.ticks, own.offsets).logs
    best_lines = []
    groups = store_of(rhythms).parts()
    with progress("Finding", len(rhythms)) as advance:
        for rows in groups:
            parts, lines = _lines_of(rhythms, rows)
            distances = _costs(query_logs, lines, worker_count(workers)) / (
                SKIP * (len(own.ticks) - 1)
            )
            order = np.argsort(distances, kind="stable")
            order = order[np.sort(np.unique(parts.rhythms[order], return_index=True)[1])[:count]]
            for line in order[distances[order] < 1].tolist():
                place = line - int(parts.rhythms.searchsorted(parts.rhythms[line]))
                best_lines.append((float(distances[line]), int(rows[parts.rhythms[line]]), place))
            advance(len(rows))
    heard = _alone(own, wanted)
    return Matches(
        _match(heard, query_logs, rhythms, *found) for found in sorted(best_lines)[:count]
    )


def _lines_of(corpus: Corpus, rows: IntArray) -> tuple[Parts, Lines]:
    """The lines of some rhythms.

    Those of a whole corpus are kept, so that its next search is faster.
    """
    return (
        _all_lines(corpus)
        if len(rows) == len(corpus)
        else _new_lines(store_of(corpus).rhythms(rows))
    )


@cached_per_object
def _all_lines(corpus: Corpus) -> tuple[Parts, Lines]:
    return _new_lines(store_of(corpus).rhythms(np.arange(len(corpus))))


def _new_lines(packed: Packed) -> tuple[Parts, Lines]:
    parts = parts_of(packed)
    return parts, Lines.of(parts.ticks, parts.offsets)


def _check(name: str, onsets: int) -> None:
    limits.check(
        onsets,
        _MOST,
        "onsets in a query",
        'choose some `bars`, or compare wholes with `measure="elastic"`',
    )
    if onsets < _FEWEST:
        raise RhythmError(
            f"{name} has {plural(onsets, 'onset')}, and so few fit almost anywhere. Give at "
            f"least {_ENOUGH}; a dozen or more work best."
        )
    if onsets < _ENOUGH:
        warn(
            f"{name} has only {onsets} onsets, so many places will fit by chance. A dozen or "
            "more work best."
        )


def _alone(own: Parts, wanted: Rhythm) -> Rhythm:
    """The query with its voices and chords pooled."""
    return new_rhythm(
        replace(own.packed, ticks=own.ticks, offsets=own.offsets, voices=(), detail=None),
        wanted.name,
    )


def _costs(a: IntArray, lines: Lines, workers: int) -> FloatArray:
    onsets = len(a) // LONGEST
    out = np.empty(len(lines.offsets) - 1)
    run = compiled_if_large(costs, 100 * onsets * int(lines.offsets[-1]))
    seams = np.flatnonzero(np.diff(lines.offsets[:-1] * onsets // _BATCH)) + 1

    def fill(batch: IntArray) -> None:
        run(a, lines, batch, Workspace.of(onsets, onsets), True, out[batch[0] :])

    pool = ThreadPoolExecutor(workers)
    try:
        list(pool.map(fill, np.split(np.arange(len(out)), seams)))
    finally:
        pool.shutdown(cancel_futures=True)
    return out


def _match(
    query: Rhythm, query_logs: IntArray, corpus: Corpus, distance: float, index: int, n: int
) -> Match:
    """Where the query lies in line n of one rhythm."""
    parts, lines = _lines_of(corpus, np.array([index]))
    i, j = paired(path(query_logs, lines.line(n), anywhere=True))
    held = corpus[index]
    rhythm = (
        new_rhythm(in_own_unit(packed_of(held).detailed()), held.name)
        if packed_of(held).detail
        else held
    )
    ticks = parts.ticks[parts.offsets[n] + j[0] : parts.offsets[n] + j[-1] + 1]
    lengths, resolutions = parts.packed.lengths, parts.packed.resolutions
    factor = round(rhythm.length / held.length)
    excerpt = Packed(
        ticks * factor, np.array([0, len(ticks)]), lengths * factor, resolutions, unit=rhythm.unit
    )
    found, j = new_rhythm(excerpt, rhythm.name), j - j[0]

    lone = [np.delete(query.onsets, i), np.delete(found.onsets, j)]
    unmatched = left_over(lone[0], [""] * len(lone[0])), left_over(lone[1], [""] * len(lone[1]))
    pairs = np.column_stack([query.onsets[i], found.onsets[j]])
    no_bars = np.empty((0, 3))
    alignment = Alignment(
        query,
        found,
        MEASURE.name,
        float(distance),
        MEASURE.unit,
        pairs,
        [],
        0.0,
        no_bars,
        unmatched,
    )
    start, end = float(found.onsets[0]), float(found.onsets[-1])
    bar = bar_at(rhythm, start) if meters(rhythm) else None
    return Match(
        rhythm.name,
        float(distance),
        index,
        start,
        end,
        bar,
        parts.name(n),
        alignment,
        rhythm,
        path_at(corpus, index),
    )
