"""Every fast path gives what the pair kernel gives, and a search skips nothing that could win."""

import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import rhythmswap as rs
from rhythmswap import _kernel
from rhythmswap.engine import lanes
from rhythmswap.engine.choice import side_by_side, task_for
from rhythmswap.engine.pairs import Pairs
from rhythmswap.measures.comparison import Comparison
from rhythmswap.measures.registry import MEASURES

import oracles

pytestmark = pytest.mark.filterwarnings("ignore::rhythmswap.RhythmWarning")
ORACLES = {
    "directed-swap": oracles.directed_swap,
    "one-to-one": lambda a, b: oracles.injection(oracles.gaps(a, b)),
    "many-to-many": lambda a, b: oracles.edge_cover(oracles.gaps(a, b)),
    "circular": lambda a, b: oracles.circular(a, b, 7),
}


def grid_of(count, pulses, seed=0):
    rng = np.random.default_rng(seed)
    grid = rng.random((count, pulses)) < rng.uniform(0.1, 0.7, (count, 1))
    grid[~grid.any(axis=1), 0] = True
    return grid


@pytest.mark.parametrize("name", ORACLES)
def test_no_bound_exceeds_the_cost_of_any_pair_of_seven_pulses(name):
    words = np.arange(1, 128, dtype=np.int32)
    onsets = [np.flatnonzero(word >> np.arange(7) & 1) for word in words]
    costs = np.array([[ORACLES[name](a, b) for b in onsets] for a in onsets])
    bits, ends = MEASURES[name].bits, np.int32(0b1000001 if MEASURES[name].wraps else 0)
    for bound in filter(None, (bits.tally, bits.in_one_word)):
        bounds = bound(words[:, None], words, ends)
        assert (bounds <= costs).all() and bounds.sum() > 0.3 * costs.sum()


@pytest.mark.parametrize("pulses", [9, 32, 70])
@pytest.mark.parametrize("name", [*ORACLES, "hamming", "groove"])
def test_a_search_that_skips_agrees_with_a_full_sort(name, pulses):
    corpus = rs.Corpus.from_grid(grid_of(6000, pulses))
    for row, k in ((0, 1), (17, 10), (5999, 200)):
        full = rs.distance_matrix([corpus[row]], corpus, measure=name).values[0]
        expected = np.argsort(full, kind="stable")[:k]
        found = rs.nearest(corpus[row], corpus, k, measure=name)
        assert [(hit.index, hit.distance) for hit in found] == list(
            zip(expected, full[expected], strict=True)
        )


def filled(solver):
    rows, out = np.arange(solver.shape[0]), np.zeros(solver.shape)
    solver.fill(rows, out, rows, np.zeros_like(rows))
    return out


def task_of(name, scale):
    rng = np.random.default_rng(0)
    corpus = rs.Corpus(
        rs.Rhythm([scale * int(k) for k in rng.choice(np.arange(-1, 12), size)], 12 * scale)
        for size in rng.integers(3, 6, 140)
    )
    return task_for(Comparison.of(name), corpus, corpus)


IN_LANES = [name for name, measure in MEASURES.items() if measure.lanes and name != "swap"]


@pytest.mark.parametrize("scale", [1, Fraction(1, 3), 301])
@pytest.mark.parametrize("name", IN_LANES)
def test_the_lanes_equal_the_pair_kernel(name, scale):
    task = task_of(name, scale)
    assert lanes.suits(task)
    solver = lanes.InLanes(task)
    # So that no block is handed to the pair kernel as the faster way.
    solver.scaling = solver.scaling._replace(efforts=np.full_like(solver.scaling.efforts, 1e18))
    assert solver.times().max() < 1e18
    assert (filled(solver) == filled(Pairs(task))).all()


def test_costs_too_large_for_the_lanes_go_to_the_pair_kernel():
    assert type(side_by_side(task_of("directed-swap", 10**6))) is lanes.InLanes
    assert type(side_by_side(task_of("directed-swap", 10**15))) is Pairs


@pytest.mark.parametrize("change", ["a module is gone", "an option is gone"])
def test_a_numba_that_cannot_compile_leaves_the_plain_kernels(monkeypatch, change):
    monkeypatch.setattr(_kernel, "_compiled", {})
    if change == "a module is gone":
        monkeypatch.delattr("rhythmswap._kernel.llvm", raising=False)
        monkeypatch.setitem(sys.modules, "rhythmswap._kernel.llvm", None)
    else:
        monkeypatch.setattr(_kernel, "_callees", lambda function: set())
        monkeypatch.setattr(_kernel, "_OPTIONS", {"_no_such_option": False})
    grid = grid_of(80, 16)
    with pytest.warns(RuntimeWarning, match="cannot compile part of rhythmswap"):
        values = rs.distance_matrix(rs.Corpus.from_grid(grid)).values
    assert values[3].tolist() == [
        oracles.directed_swap(np.flatnonzero(grid[3]), np.flatnonzero(row)) for row in grid
    ]


def test_a_processor_with_no_wide_vectors_gives_the_same(tmp_path):
    np.save(tmp_path / "grid.npy", grid_of(200, 32))
    script = """
import numpy as np, rhythmswap as rs
corpus = rs.Corpus.from_grid(np.load("grid.npy"))
np.save("out.npy", [rs.distance_matrix(corpus, measure=name).values for name in ("directed-swap", "hamming")])
"""
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=os.environ | plain, check=True)
    (swaps, hamming), grid = np.load(tmp_path / "out.npy"), grid_of(200, 32)
    assert (hamming == (grid[:, None] != grid).sum(axis=2)).all()
    assert swaps[3].tolist() == [
        oracles.directed_swap(np.flatnonzero(grid[3]), np.flatnonzero(row)) for row in grid
    ]
