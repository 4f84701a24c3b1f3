"""`distance_matrix`: every distance in a corpus, into memory or onto the disk."""

import os
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from rhythmswap._kernel import Array, FloatArray, IntArray, compiled_if_large, kernel
from rhythmswap.analysis.matrix import npy
from rhythmswap.analysis.matrix.matrix import DistanceMatrix
from rhythmswap.engine.choice import solver_for
from rhythmswap.engine.runner import Resources, run
from rhythmswap.engine.solver import Solver
from rhythmswap.loading.load import Source, as_corpus
from rhythmswap.measures.comparison import Comparison, Function, Weights
from rhythmswap.measures.measure import Measure
from rhythmswap.measures.registry import FEEL, check_not_a_measure
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.errors import RhythmError, warn
from rhythmswap.model.hooks import FilePath
from rhythmswap.model.numbers import brief
from rhythmswap.system.running import require_memory, worker_count

_TILE = 64


def distance_matrix(
    corpus: Source | Iterable[Source],
    columns: Source | Iterable[Source] | None = None,
    *,
    measure: str | Function = "directed-swap",
    normalize: bool = False,
    weights: Weights | None = None,
    silent_cost: float | None = None,
    by: str | None = None,
    workers: int | None = None,
    client: Any = None,
    dtype: DTypeLike | None = None,
    out: FloatArray | FilePath | None = None,
) -> DistanceMatrix:
    """Return the distance between every two rhythms of a corpus, or from each to each of `columns`.

    Both are a `Corpus` or anything that `load_corpus` takes. Every entry equals `distance` of its
    pair; see there for the measure and its options.

    Parameters
    ----------
    workers
        The number of threads; by default, one for each core.
    client
        A Dask client, whose workers then do the work.
    dtype
        The type of the values, float64 by default. An integer type that cannot hold one exactly is
        an error.
    out
        An array to fill; or the path of a .npy file, which is written block by block and may exceed
        memory.

    Examples
    --------
    >>> distance_matrix(["son", "rumba", "gahu"]).values
    array([[0., 1., 2.],
           [1., 0., 3.],
           [2., 3., 0.]])
    """
    comparison = Comparison.of(measure, normalize, weights, silent_cost, by)
    resources = Resources(workers, client)
    # A folder may well be called groove.
    if isinstance(columns, str) and not os.path.exists(columns):
        check_not_a_measure(columns, "columns")
    first = corpus_for(comparison.measure, corpus)
    second = first if columns is None else corpus_for(comparison.measure, columns)
    shape = (len(first), len(second))
    kind = _number_type(dtype, out)

    def solver() -> Solver:
        chosen = solver_for(comparison, first, second, worker_count(workers))
        if comparison.is_feel:
            _warn_if_slow(chosen)
        return chosen

    if isinstance(out, str | os.PathLike):
        with npy.writing(out, first.names, second.names, kind) as write:
            _by_blocks(solver(), kind, write, resources)
        values = np.load(os.path.expanduser(out), mmap_mode="r")
    else:
        if out is None:
            require_memory(
                shape[0] * shape[1] * kind.itemsize,
                f"a {shape[0]:,} by {shape[1]:,} matrix",
                "Write it to a .npy file (-o, or out=), use a smaller --dtype, or keep only the "
                "nearest with --neighbors.",
            )
            out = np.empty(shape, kind)
        elif (
            not isinstance(out, np.ndarray)
            or out.shape != shape
            or out.dtype != kind
            or not out.flags.writeable
        ):
            raise RhythmError(
                f"out must be the path of a .npy file, or a writable {kind} array of shape {shape}."
            )
        values = out
        if kind == np.float64 and values.flags.c_contiguous and client is None:
            _in_place(solver(), np.asarray(values), resources)
        else:
            _by_blocks(solver(), kind, values.__setitem__, resources)
    return DistanceMatrix._of(values, first, second, comparison)


def corpus_for(measure: Measure, sources: Source | Iterable[Source]) -> Corpus:
    """A corpus argument, read as the measure wants it."""
    return as_corpus(sources, measure.voices, measure.any_tempo, needs_bars=measure.name == FEEL)


def _warn_if_slow(solver: Solver) -> None:
    """Say before it starts that a matrix under feel will take hours."""
    hours = round(solver.times().sum() / (2 if solver.is_square else 1) / 3.6e12)
    if hours > 1:
        warn(
            f"comparing every bar with every other will take roughly {hours:,} hours on one core. "
            "For each piece's nearest alone, use --neighbors K --approximate (rs.neighbors)."
        )


def _number_type(dtype: DTypeLike | None, out: object) -> np.dtype[Any]:
    try:
        kind = np.dtype(getattr(out, "dtype", np.float64) if dtype is None else dtype)
    except TypeError:
        kind = np.dtype(object)
    if kind.kind not in "fiu":
        raise RhythmError(
            f"--dtype cannot be {dtype!r}; give a number type such as float32 or uint16."
        )
    return kind


def _in_place(job: Solver, values: FloatArray, resources: Resources) -> None:
    """Let the threads write straight into the result."""
    source = job.groups.firsts[job.groups.inverse]
    copies, starts = job.copies()
    mirrored, done = job.repays_mirroring(1), 0

    def fill(job: Solver, rows: IntArray) -> None:
        job.fill(rows, values, rows, rows if mirrored else np.zeros_like(rows))
        kinds = job.groups.inverse[rows]
        block = copies[starts[kinds[0]] : starts[kinds[-1] + 1]]
        for row in block[source[block] != block].tolist():
            values[row] = values[source[row]]

    def mirror(rows: IntArray, nothing: None) -> None:
        """Blocks end in order, so every row before the next block's first is whole."""
        nonlocal done
        following = job.groups.inverse[rows[-1]] + 1
        stop = (
            int(job.groups.firsts[following]) if following < len(job.groups.firsts) else len(values)
        )
        compiled_if_large(_mirror, (stop - done) * stop / 2)(values, done, stop)
        done = stop

    run(job, fill, mirror if mirrored else lambda rows, nothing: None, resources)


@kernel
def _mirror(values: FloatArray, start: int, stop: int) -> None:
    """Copy the upper triangle into some rows of the lower, in tiles that stay in the cache."""
    for top in range(start, stop, _TILE):
        for left in range(0, min(top + _TILE, stop), _TILE):
            for i in range(top, min(top + _TILE, stop)):
                for j in range(left, min(left + _TILE, i)):
                    values[np.uint64(i), np.uint64(j)] = values[np.uint64(j), np.uint64(i)]


def _by_blocks(
    job: Solver, kind: np.dtype[Any], write: Callable[[int, Array], None], resources: Resources
) -> None:
    """Hand each row, converted, to `write`, once for every rhythm that has it."""
    copies, starts = job.copies()

    def converted(job: Solver, rows: IntArray) -> Array:
        block = job.block(rows)
        with np.errstate(invalid="ignore", over="ignore"):
            result = block.astype(kind, copy=False)
        lost = np.isinf(result) if kind.kind == "f" else result != block
        if lost.any():
            raise RhythmError(
                f"--dtype {kind} cannot hold the distance {brief(block[lost][0])}; use float32."
            )
        return result

    def use(rows: IntArray, block: Array) -> None:
        for group, values in zip(job.groups.inverse[rows].tolist(), block, strict=True):
            for row in copies[starts[group] : starts[group + 1]].tolist():
                write(row, values)

    run(job, converted, use, resources)
