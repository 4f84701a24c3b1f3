"""Places rhythms in the plane, at the first two principal coordinates of their distances."""

from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import Array, FloatArray, IntArray
from rhythmswap.model.errors import without_warnings_from
from rhythmswap.system.running import without_openmp

MOST_DECOMPOSED = 10_000  # rhythms; past that the axes are found from landmarks
_LANDMARKS = 2000
_MOST_WITH_SHARES = 3000  # rhythms; finding every eigenvalue takes cubic time


class Ordination(NamedTuple):
    """The rhythms' points, and what each axis holds."""

    points: FloatArray  # (rhythms, 2)
    # Each axis's share of the positive eigenvalues, if known. A non-metric has negative ones too,
    # which no axis can show.
    shares: FloatArray | None


def of_whole(values: FloatArray, with_shares: bool) -> Ordination:
    """By scikit-bio, from a symmetric matrix."""
    import skbio
    from skbio.stats.ordination import pcoa

    points = np.zeros((len(values), 2))
    if not values.any():
        return Ordination(points, None)
    # It warns of negative eigenvalues, which any non-metric has.
    with without_warnings_from("skbio"), without_openmp():
        found = pcoa(skbio.DistanceMatrix(values), dimensions=2).samples.to_numpy()
    points[:, : found.shape[1]] = found
    if not with_shares or len(values) > _MOST_WITH_SHARES:
        return Ordination(_oriented(points), None)
    total = np.maximum(np.linalg.eigvalsh(_centred(values**2)), 0).sum()
    return Ordination(_oriented(points), (points**2).sum(axis=0) / total)


def landmarks(count: int) -> IntArray:
    """The rows that a large matrix's axes are found from, which are the same in every run."""
    return np.sort(np.random.default_rng(0).permutation(count)[:_LANDMARKS])


def of_landmarks(values: Array, chosen: IntArray, among_them: FloatArray) -> Ordination:
    """Decompose only the landmarks' own matrix, and place every rhythm by its distances to them.

    No other row is read, so the matrix may be mapped from the disk.
    """
    squares = among_them**2
    eigenvalues, vectors = np.linalg.eigh(_centred(squares))
    largest = eigenvalues[:-3:-1]
    if largest[0] <= 0:
        return Ordination(np.zeros((len(values), 2)), None)
    is_real = largest > 1e-12 * largest[0]
    axes = vectors[:, :-3:-1] * is_real / np.sqrt(np.where(is_real, largest, 1))
    points = np.zeros((len(values), 2))
    for row, mean, axis in zip(chosen.tolist(), squares.mean(axis=1), axes, strict=True):
        points += np.outer(mean - values[row].astype(float) ** 2, axis / 2)
    shares = largest / np.maximum(eigenvalues, 0).sum()
    return Ordination(_oriented(points - points.mean(axis=0)), shares)


def _centred(squares: FloatArray) -> FloatArray:
    """Gower's matrix of inner products, from squared distances."""
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    return np.asarray(-centred / 2)


def _oriented(points: FloatArray) -> FloatArray:
    """Give each axis a sign to rely on: the point that is furthest out is on its positive side."""
    points[abs(points) < 1e-6 * abs(points).max()] = 0
    signs = np.where(points[abs(points).round(9).argmax(axis=0), [0, 1]] < 0, -1, 1)
    return np.asarray(points * signs)
