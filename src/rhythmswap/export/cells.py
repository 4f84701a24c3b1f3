"""Writes rows of distances as text, and reads them back, for the text formats of a matrix."""

import numpy as np

from rhythmswap._kernel import FloatArray
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.numbers import with_point


def spelled(row: FloatArray) -> list[str]:
    """Each value in the fewest digits that give it back."""
    texts = map(repr, row.tolist()) if row.dtype == np.float64 else row.astype(str).tolist()
    return [text.removesuffix(".0") for text in texts]


def numbers(cells: list[str], where: str) -> FloatArray:
    """The values in a row's cells, with NaN for an empty one, or R's NA."""
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        values = np.array([_number(cell) if cell else np.nan for cell in cells])
    for k in np.flatnonzero(~np.isfinite(values)).tolist():
        if cells[k] not in ("", "NA"):
            raise RhythmError(
                f"{where}: {cells[k]!r} is not a distance. Give a number for every pair."
            )
    return values


def _number(cell: str) -> float:
    try:
        return float(with_point(cell))
    except ValueError:
        return np.nan


def completed(values: FloatArray, names: list[str], columns: list[str]) -> FloatArray:
    """Fill in a square matrix's diagonal and missing triangle. Any other gap is an error."""
    if names == columns:
        values = np.where(np.isnan(values), values.T, values)
        np.fill_diagonal(values, np.nan_to_num(values.diagonal()))
    for i, j in np.argwhere(np.isnan(values))[:1]:
        raise RhythmError(f"no distance is given from {names[i]} to {columns[j]}. Fill it in.")
    return values
