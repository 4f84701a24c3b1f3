"""Separation, the delta score and the bootstrap, against brute force and hand arithmetic."""

import io
from itertools import combinations, product

import numpy as np
import pytest
import skbio
from scipy.spatial.distance import cdist

import rhythmswap as rs
from rhythmswap.engine.choice import by_bars
from rhythmswap.engine.resampled import Resampler

A, B, C, D = "x...x...x...x...", "x...x...x...x.x.", "..x...x...x...x.", "..xx..x...x...x."


def matrix_of(points, names=None):
    points = np.reshape(points, (len(points), -1))
    return rs.DistanceMatrix(cdist(points, points), names or map(str, range(len(points))))


def piece(name, *bars):
    return rs.load_corpus({name: "".join(bars)}, meter="4/4")[0]


def test_separation_by_hand():
    found = matrix_of([0, 1, 2, 3, 9, 11]).separation(list("aaabbb"))
    between, within = 6 * (10 / 3) ** 2, 2 + 104 / 3  # on a line, PERMANOVA is analysis of variance
    assert (found.statistic, found.r_squared) == pytest.approx(
        (between / (within / 4), between / (between + within))
    )
    assert found.p_value == pytest.approx(2 / 20, abs=0.03)
    assert found.confusion.to_numpy().tolist() == [[2.5, 0.5], [1, 2]]
    assert (found.accuracy, found.baseline) == (0.75, 0.5)


def test_bars_of_one_file_do_not_vouch_for_each_other():
    files = np.repeat([0, 10, 20, 30], 10)
    names = [f"take{file}#{bar}" for bar, file in enumerate(files)]
    points, groups = files + np.linspace(0, 0.1, 40), files // 10 % 2
    assert matrix_of(points).separation(groups).accuracy == 1
    for found in (
        matrix_of(points, names).separation(groups),
        matrix_of(points).separation(groups, together=files),
    ):
        assert found.accuracy == 0
        # Of the six ways to label four files.
        assert found.p_value == pytest.approx(4 / 6, abs=0.05)


def test_labels_that_vary_within_a_file_are_shuffled_within_it():
    found = matrix_of(
        [0, 1, 100, 101, 200, 201], ["a#1", "a#2", "b#1", "b#2", "c#1", "c#2"]
    ).separation([1, 2] * 3)
    assert found.p_value == pytest.approx(2 / 8, abs=0.04)


def test_files_whose_names_look_cut_are_independent(tmp_path):
    for k, pattern in enumerate([A, B, C, D]):
        (tmp_path / f"take#{k}.txt").write_text(pattern)
    assert rs.distance_matrix(tmp_path, measure="hamming").separation(list("aabb")).accuracy == 1


def test_rhythms_with_no_group_are_left_out_and_one_group_is_refused():
    with pytest.warns(rs.RhythmWarning, match="leaves out 1 rhythm"):
        assert matrix_of([0, 1, 1, 8, 9]).separation(["a", "a", None, "b", "b"]).accuracy == 1
    with pytest.raises(rs.RhythmError, match="two groups or more"):
        matrix_of([0, 1, 2]).separation(list("aaa"))


def test_delta_is_the_mean_over_quartets():
    matrix = matrix_of(np.random.default_rng(0).random((9, 3)))
    scores, d = {}, matrix.values
    for i, j, k, m in combinations(range(9), 4):
        low, middle, high = sorted([d[i, j] + d[k, m], d[i, k] + d[j, m], d[i, m] + d[j, k]])
        scores[i, j, k, m] = (high - middle) / (high - low)
    assert matrix.delta().overall == pytest.approx(np.mean(list(scores.values())))
    assert matrix.delta().each["4"] == pytest.approx(
        np.mean([score for four, score in scores.items() if 4 in four])
    )
    assert matrix_of([0, 1, 5, 7, 20]).delta().overall == 0  # a line is a tree


def test_sampled_delta_is_near_the_full_one():
    points = np.random.default_rng(0).random((251, 3))
    assert matrix_of(points).delta().overall == pytest.approx(
        matrix_of(points[1:]).delta().overall, abs=0.002
    )


@pytest.mark.parametrize("how", [{"measure": "feel"}, {"measure": "hamming", "by": "bars"}])
def test_replicates_are_the_distances_between_redrawn_pieces(how):
    first, second = (A, B, A), (C, B)
    matrix = rs.distance_matrix([piece("p", *first), piece("q", *second)], **how)
    possible = [
        rs.distance(piece("p", *p), piece("q", *q), **how)
        for p, q in product(product(first, repeat=3), product(second, repeat=2))
    ]
    plan = by_bars(matrix._comparison, matrix.corpus, matrix.corpus).plan
    drawn = [values[0, 1] for values in Resampler(plan).matrices(4000, 0)]
    assert set(np.round(drawn, 9)) == set(np.round(possible, 9))
    assert np.mean(drawn) == pytest.approx(np.mean(possible), rel=0.04)


@pytest.mark.parametrize("build", [rs.tree, rs.network])
def test_support_is_full_for_clear_groups_and_partial_for_doubtful_ones(build):
    clear = [piece("a", A, B), piece("b", A, A, B), piece("c", C, D), piece("d", D, C, C)]
    support = build(clear, measure="feel", bootstrap=50).support
    assert support.get(frozenset("ab"), support.get(frozenset("cd"))) == 1
    torn = [piece("a", A, B), piece("b", A, A, C), piece("c", C, D), piece("d", C, C, A)]
    support = build(torn, measure="feel", bootstrap=100, seed=1).support
    assert 0.3 < max(support.values()) < 1
    assert support == build(torn, measure="feel", bootstrap=100, seed=1).support
    assert build(torn, measure="feel").support is None


def test_nothing_to_resample_is_said():
    for source, measure in [("flamenco", None), ("clave", "feel"), (matrix_of([0, 1, 2, 4]), None)]:
        with pytest.raises(rs.RhythmError, match="nothing to resample"):
            rs.tree(source, measure=measure, bootstrap=10)
    with pytest.warns(rs.RhythmWarning, match="nothing to resample in 1 piece"):
        rs.tree(
            [piece("a", A, A), piece("b", A, B), piece("c", C, D)], measure="feel", bootstrap=10
        )


@pytest.mark.parametrize("seed", range(8))
def test_the_midpoint_is_halfway_along_the_longest_path(seed):
    matrix = matrix_of(np.random.default_rng(seed).random((3 + seed, 4)))
    usual, rooted = (
        skbio.TreeNode.read(io.StringIO(rs.tree(matrix, root=r).newick()))
        for r in (None, "midpoint")
    )
    paths = usual.cophenet(matrix.names).data
    assert rooted.cophenet(matrix.names).data == pytest.approx(paths)
    sides = [max(tip.depth() for tip in child.tips(include_self=True)) for child in rooted.children]
    assert sides == pytest.approx([paths.max() / 2] * 2)


def test_a_measurement_is_binned_and_a_code_is_not():
    points = np.random.default_rng(0).random((60, 2))
    matrix = rs.DistanceMatrix(cdist(points, points), map(str, range(60)))
    with pytest.warns(rs.RhythmWarning, match="grouped in 6 ranges: 0 to 4.5, 5 to 9.5, "):
        test = matrix.separation([*np.arange(59) / 2, 29], permutations=9)
    assert test.r_squared < 0.2 and test.confusion.sum(axis=1).tolist() == [10] * 6
    assert len(matrix.separation(np.arange(60) // 3, permutations=9).confusion) == 20
    with pytest.warns(rs.RhythmWarning, match="leaves out 29 rhythms"):
        decades = matrix.separation(range(1950, 2010), bins=[1960, 1970, 1990], permutations=9)
    assert decades.confusion.index.tolist() == ["1960 to 1969", "1970 to 1990"]


@pytest.mark.parametrize("bins", [1, 2.5, "123", [3, 2, 1], [1, 2]])
def test_bad_bins_are_refused(bins):
    with pytest.raises(rs.RhythmError, match="`bins` cannot be"):
        rs.distance_matrix("flamenco").separation(range(5), bins=bins)
