"""Writes a matrix row by row in NumPy's .npy format, with its names in a text file."""

import math
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.hooks import FilePath
from rhythmswap.model.numbers import in_bytes
from rhythmswap.system.files import by_suffix, replacing


def names_file(path: FilePath) -> Path:
    """The path of the file of names.

    It has the rows' names, one to a line. If the columns' differ, they follow after a blank line.
    """
    return Path(path).expanduser().with_suffix(".names.txt")


class MatrixFile:
    """A matrix in an open file, whose rows and tiles are read and written as an array's are.

    Unlike a mapped file, it keeps none of itself in memory, and a full disk is an ordinary error.
    """

    def __init__(self, file: BinaryIO, width: int, dtype: np.dtype[np.generic]) -> None:
        self._file, self._start, self._width, self._dtype = file, file.tell(), width, dtype

    def __getitem__(self, tile: tuple[slice, slice]) -> Array:
        rows, columns = tile
        size = (columns.stop - columns.start) * self._dtype.itemsize
        lines = []
        for row in range(rows.start, rows.stop):
            self._seek(row, columns.start)
            lines.append(np.frombuffer(self._file.read(size), self._dtype))
        return np.array(lines)

    def __setitem__(self, place: int | tuple[slice, slice], values: Array) -> None:
        top, left = (place[0].start, place[1].start) if isinstance(place, tuple) else (place, 0)
        for row, line in enumerate(np.ascontiguousarray(np.atleast_2d(values), self._dtype), top):
            self._seek(row, left)
            self._file.write(line.data)

    def _seek(self, row: int, column: int) -> None:
        self._file.seek(self._start + (row * self._width + column) * self._dtype.itemsize)


@contextmanager
def writing(
    path: FilePath, names: list[str], columns: list[str], dtype: np.dtype[np.generic]
) -> Iterator[MatrixFile]:
    """Yield the matrix to fill. It takes its name only if all goes well."""
    by_suffix(path, {".npy": None}, "a matrix block by block")
    shape = len(names), len(columns)
    size = math.prod(shape) * dtype.itemsize
    free = shutil.disk_usage(names_file(path).parent).free
    if size > free:
        raise RhythmError(
            f"{path}: a {shape[0]:,} by {shape[1]:,} matrix takes {in_bytes(size)}, and the disk "
            f"has {in_bytes(free)} free. Use a smaller `dtype` such as float32, or keep only the "
            "nearest with `neighbors`."
        )
    # The matrix, opened first, takes its name last: whoever finds it finds its names too.
    with replacing(path) as file, replacing(names_file(path)) as listed:
        lines = names if columns == names else [*names, "", *columns]
        listed.write("".join(line + "\n" for line in lines).encode())
        listed.flush()
        np.lib.format.write_array_header_1_0(
            file, {"descr": dtype.str, "fortran_order": False, "shape": shape}
        )
        yield MatrixFile(file, shape[1], dtype)
        file.flush()
