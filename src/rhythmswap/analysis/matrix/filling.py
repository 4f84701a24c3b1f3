"""Runs a solver over all its rows, into an array or a file.

Of a slow square matrix only the upper triangle is computed, and then mirrored.
"""

from typing import Any

import numpy as np

from rhythmswap._kernel import Array, FloatArray, IntArray, compiled_if_large, kernel
from rhythmswap.analysis.matrix.npy import MatrixFile
from rhythmswap.engine.runner import Resources, run
from rhythmswap.engine.solver import Solver
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.numbers import brief
from rhythmswap.system.running import progress

_TILE = 64
_LARGE_TILE = 2048  # long enough for each of its rows to repay a read from the disk


def in_place(job: Solver, values: FloatArray, resources: Resources) -> None:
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

    finish = mirror if mirrored else lambda rows, nothing: None
    run(job, fill, finish, resources, _efforts(job, mirrored))


@kernel
def _mirror(values: FloatArray, start: int, stop: int) -> None:
    """Copy the upper triangle into some rows of the lower, in tiles that stay in the cache."""
    for top in range(start, stop, _TILE):
        for left in range(0, min(top + _TILE, stop), _TILE):
            for i in range(top, min(top + _TILE, stop)):
                for j in range(left, min(left + _TILE, i)):
                    values[np.uint64(i), np.uint64(j)] = values[np.uint64(j), np.uint64(i)]


def by_blocks(
    job: Solver, kind: np.dtype[Any], out: Array | MatrixFile, resources: Resources
) -> None:
    """Write each row, converted, once for every rhythm that has it. Only one thread writes."""
    copies, starts = job.copies()
    mirrored = job.repays_mirroring(50)

    def converted(job: Solver, rows: IntArray) -> Array:
        block = np.zeros((len(rows), job.shape[1]))
        job.fill(rows, block, np.arange(len(rows)), rows if mirrored else np.zeros_like(rows))
        with np.errstate(invalid="ignore", over="ignore"):
            result = block.astype(kind, copy=False)
        lost = np.isinf(result) if kind.kind == "f" else result != block
        if lost.any():
            raise RhythmError(
                f"`dtype={kind.name!r}` cannot hold the distance {brief(block[lost][0])}; use "
                "float32."
            )
        return result

    def use(rows: IntArray, block: Array) -> None:
        for group, values in zip(job.groups.inverse[rows].tolist(), block, strict=True):
            for row in copies[starts[group] : starts[group + 1]].tolist():
                out[row] = values

    run(job, converted, use, resources, _efforts(job, mirrored))
    if mirrored:
        _mirror_in_tiles(out, job.shape[0])


def _mirror_in_tiles(out: Array | MatrixFile, count: int) -> None:
    spans = [slice(k, min(k + _LARGE_TILE, count)) for k in range(0, count, _LARGE_TILE)]
    with progress("Mirroring", len(spans) * (len(spans) + 1) / 2) as advance:
        for k, rows in enumerate(spans):
            for columns in spans[k:]:
                tile = out[rows, columns]
                if columns == rows:
                    tile = np.triu(tile) + np.triu(tile, 1).T
                out[columns, rows] = tile.T
                advance(1)


def _efforts(job: Solver, mirrored: bool) -> FloatArray:
    """The time for each row, which in a triangle falls from the first to the last."""
    return job.times() * np.linspace(1, 0, job.shape[0]) if mirrored else job.times()
