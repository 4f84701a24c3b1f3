"""`distance` and `align`: how far apart two rhythms are, and which onsets pair up."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rhythmswap._kernel import FloatArray
from rhythmswap.analysis.pair.bar_match import BarMatch
from rhythmswap.analysis.pair.moves import LeftOver, moves_between
from rhythmswap.engine.choice import by_bars, side_by_side, solver_for, task_for
from rhythmswap.engine.solver import Solver
from rhythmswap.loading.load import Source, as_rhythm
from rhythmswap.measures.comparison import Comparison, Function, Weights
from rhythmswap.measures.registry import MEASURES
from rhythmswap.model.hooks import Displayed
from rhythmswap.model.numbers import amount
from rhythmswap.model.rhythm import Rhythm


@dataclass(frozen=True, eq=False, repr=False)
class Alignment(Displayed):
    """The distance between two rhythms, and the moves that make it up.

    `pairs` has a row of (onset of `first`, onset of `second`) for each move, and `voices` the voice
    of each row if the rhythms are in voices. Measures that move nothing, such as hamming, give no
    pairs. `rotation` is how far necklace delays the second rhythm before the moves; `pairs` has its
    onsets as they were.

    `unmatched` has the times of the hits left over in `first`, and of those in `second`. For
    pieces, `bars` has a row of (bar of `first`, bar of `second`, distance) for each bar's nearest,
    counted from 1; the pairs are then those within these bars, and a hit is left over if it has no
    partner in its own bar's nearest.
    """

    first: Rhythm
    second: Rhythm
    measure: str
    distance: float
    unit: str
    pairs: FloatArray  # (moves, 2) in the rhythms' unit
    voices: list[str]
    rotation: float
    bars: FloatArray  # (pairs of bars, 3) a bar of each piece, and their distance
    _left_over: tuple[LeftOver, LeftOver]
    _pieces: BarMatch | None = None

    @property
    def unmatched(self) -> tuple[FloatArray, FloatArray]:
        """The times of the hits left over on each side."""
        return self._left_over[0].times, self._left_over[1].times

    @property
    def tempo_curve(self) -> FloatArray:
        """Under elastic, the tempo of `second` against that of `first`.

        Each row has a time in `first`, and how much of `second` passes in one unit of `first` about
        then.

        Each is the median of seven steps, so a pause is no change of tempo.
        Of several voices, it follows the one with the most pairs.
        """
        if (
            self.measure not in MEASURES
            or not MEASURES[self.measure].any_tempo
            or self._pieces
            or len(self.pairs) < 2
        ):
            return np.empty((0, 2))
        voices = np.array(self.voices or [""] * len(self.pairs))
        x, y = self.pairs[voices == Counter(voices.tolist()).most_common(1)[0][0]].T
        rates = np.pad(np.diff(y) / np.diff(x), (3, 4), constant_values=np.nan)
        return np.column_stack([x, np.nanmedian(sliding_window_view(rates, 7), axis=1)])

    def __repr__(self) -> str:
        return (
            f"<Alignment of {self.first.name!r} and {self.second.name!r}: "
            f"{amount(self.distance, self.unit)}>"
        )


def distance(
    first: Source,
    second: Source,
    measure: str | Function = "directed-swap",
    *,
    normalize: bool = False,
    weights: Weights | None = None,
    silent_cost: float | None = None,
    by: str | None = None,
) -> float:
    """Return the distance between two rhythms, each a `Rhythm` or anything that `load` takes.

    Parameters
    ----------
    measure
        A name from `rhythmswap measures`, or your own function of two rhythms. That must be
        symmetric, and must ignore the names, because equal rhythms are computed once.
    normalize
        Divide by the number of onsets, to give the mean move.
    weights
        How much each voice counts, by name. Others count 1.
    silent_cost
        What an onset costs when its voice is silent in the other rhythm: 2 pulses for the swap
        measures.
    by
        "bars" compares pieces of any length: each bar goes to the nearest bar of the other. "feel"
        always does.

    Examples
    --------
    >>> distance("son", "rumba")
    1.0
    >>> distance("x.x.", "x..x", measure="hamming")
    2.0
    """
    comparison = Comparison.of(measure, normalize, weights, silent_cost, by)
    first, second = (
        as_rhythm(source, comparison.measure.voices, comparison.is_feel)
        for source in (first, second)
    )
    return _distance(solver_for(comparison, first, second))


def align(
    first: Source,
    second: Source,
    measure: str | Function = "directed-swap",
    *,
    normalize: bool = False,
    weights: Weights | None = None,
    silent_cost: float | None = None,
    by: str | None = None,
) -> Alignment:
    """Return the distance between two rhythms, with which onset goes to which.

    See `distance` for the options.

    Examples
    --------
    >>> align("x.xx", "x..x").pairs.tolist()
    [[0.0, 0.0], [2.0, 3.0], [3.0, 3.0]]
    """
    comparison = Comparison.of(measure, normalize, weights, silent_cost, by)
    return aligned(
        as_rhythm(first, comparison.measure.voices, comparison.is_feel),
        as_rhythm(second, comparison.measure.voices, comparison.is_feel),
        comparison,
    )


def aligned(first: Rhythm, second: Rhythm, comparison: Comparison) -> Alignment:
    """`align`, on rhythms that are read and settings that are checked."""
    if comparison.in_bars:
        match = BarMatch(by_bars(comparison, first, second))
        moves = match.moves()
        bars = match.table()
        value = match.distance
    else:
        match = None
        task = task_for(comparison, first, second)
        moves = moves_between(*task[:3])
        bars = np.empty((0, 3))
        value = _distance(side_by_side(task))
    name = comparison.measure.name
    unit = comparison.unit(first.unit)
    return Alignment(
        first,
        second,
        name,
        value,
        unit,
        moves.pairs,
        moves.voices,
        moves.rotation,
        bars,
        moves.left_over,
        match,
    )


def _distance(solver: Solver) -> float:
    return float(solver.block(np.zeros(1, np.int64))[0, 0])
