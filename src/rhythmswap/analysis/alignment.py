"""How far apart two rhythms are, and why."""

from dataclasses import dataclass

import numpy as np

from rhythmswap._kernel import Array, best
from rhythmswap.engine.pairs import Pairwise, pair_at
from rhythmswap.loading.load import Source, as_rhythm
from rhythmswap.measures.comparison import Comparison, Function, Weights
from rhythmswap.measures.measure import ratio, voice
from rhythmswap.model.hooks import Displayed
from rhythmswap.model.numbers import amount
from rhythmswap.model.rhythm import Rhythm


@dataclass(frozen=True, eq=False, repr=False)
class Alignment(Displayed):
    """The distance between two rhythms, and the moves that make it up.

    `pairs` has a row of (onset of `first`, onset of `second`) for each move, and `voices` the voice of each
    row if the rhythms are in voices. Measures that move nothing, such as hamming, give no pairs. `rotation`
    is how far necklace delays the second rhythm before the moves; `pairs` has its onsets as they were.
    """

    first: Rhythm
    second: Rhythm
    measure: str
    distance: float
    unit: str
    pairs: Array
    voices: list[str]
    rotation: float

    def __repr__(self) -> str:
        return f"<Alignment of {self.first.name!r} and {self.second.name!r}: {amount(self.distance, self.unit)}>"


def distance(
    first: Source,
    second: Source,
    measure: str | Function = "directed-swap",
    *,
    normalize: bool = False,
    weights: Weights | None = None,
    silent_cost: float | None = None,
) -> float:
    """Return the distance between two rhythms, each a `Rhythm` or anything that `load` takes.

    Parameters
    ----------
    measure
        A name from `rhythmswap measures`, or your own function of two rhythms. That must be symmetric, and
        depend on the onsets and not the names, because equal rhythms are computed once.
    normalize
        Divide by the number of onsets, to give the mean move.
    weights
        How much each voice counts, by name. Others count 1.
    silent_cost
        What an onset costs when its voice is silent in the other rhythm: 2 pulses for the swap measures.

    Examples
    --------
    >>> distance("son", "rumba")
    1.0
    >>> distance("x.x.", "x..x", measure="hamming")
    2.0
    """
    return _distance(_paired(first, second, Comparison.of(measure, normalize, weights, silent_cost))[2])


def align(
    first: Source,
    second: Source,
    measure: str | Function = "directed-swap",
    *,
    normalize: bool = False,
    weights: Weights | None = None,
    silent_cost: float | None = None,
) -> Alignment:
    """Return the distance between two rhythms, with which onset goes to which. See `distance` for the options.

    Examples
    --------
    >>> align("x.xx", "x..x").pairs.tolist()
    [[0.0, 0.0], [2.0, 3.0], [3.0, 3.0]]
    """
    comparison = Comparison.of(measure, normalize, weights, silent_cost)
    first, second, table = _paired(first, second, comparison)
    entry, (rows, columns, blank) = comparison.measure, table.arguments()
    a, b, frame = best(pair_at, table.onsets, rows.ticks)(rows, 0, columns, 0, blank)
    shift = best(entry.rotation, entry.effort(table.onsets), a.ticks)(a, b, frame)[0] if entry.rotation else 0

    pairs, voices = [np.empty((0, 2))], list[str]()
    for v in range(table.rows.width):
        x, y = voice(a, b, v)
        if entry.pairs and len(x) and len(y):
            i, j = entry.pairs(x, y + shift, frame)
            order = np.lexsort((j, i))
            own = table.rows.voice(0, v)[i[order]] / table.rows.resolutions[0]
            pairs.append(np.column_stack([own, table.columns.voice(0, v)[j[order]] / table.columns.resolutions[0]]))
            voices += table.rows.voices[v : v + 1] * len(i)
    unit = comparison.unit(first.unit)
    return Alignment(
        first, second, entry.name, _distance(table), unit, np.vstack(pairs), voices, ratio(shift, frame.pulse)
    )


def _paired(first: Source, second: Source, comparison: Comparison) -> tuple[Rhythm, Rhythm, Pairwise]:
    voices = comparison.measure.voices
    first, second = as_rhythm(first, voices), as_rhythm(second, voices)
    return first, second, Pairwise(*comparison.prepare(first, second), comparison)


def _distance(table: Pairwise) -> float:
    only, out = np.zeros(1, np.int64), np.zeros((1, 1))
    table.fill(only, slice(0, 1), only, only, out, table.measure.effort(table.onsets) + 20)
    table.comparison.finish(out, table.rows, only, table.columns)
    return float(out[0, 0])
