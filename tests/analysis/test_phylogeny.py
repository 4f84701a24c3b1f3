from itertools import combinations

import dendropy
import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import squareform

import rhythmswap as rs


def labelled(values):
    return rs.DistanceMatrix(values, [f"r{k}" for k in range(len(values))])


def path_lengths(tree):
    read = dendropy.Tree.get(data=tree.newick(), schema="newick")
    between, taxa = (
        read.phylogenetic_distance_matrix(),
        [read.taxon_namespace.get_taxon(n) for n in tree.names],
    )
    return np.array([[between(a, b) for b in taxa] for a in taxa])


def separations(sides, names):
    """For each split, which pairs it separates."""
    return np.array(
        [[(a in side) != (b in side) for a, b in combinations(names, 2)] for side in sides], float
    ).T


def circular_metric(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 16)
    names = [f"r{k}" for k in range(n)]
    cycle = rng.permutation(names).tolist()
    runs = [frozenset(cycle[i:j]) for i, j in combinations(range(n), 2)]
    weights = rng.integers(1, 9, len(runs)) * (rng.random(len(runs)) < rng.choice([0.1, 0.4, 1]))
    matrix = rs.DistanceMatrix(squareform(separations(runs, names) @ weights), names)
    return matrix, [(run, weight) for run, weight in zip(runs, weights, strict=True) if weight]


def by_first(splits, names):
    return {
        frozenset(side if names[0] in side else set(names) - side): weight
        for side, weight in splits
    }


def test_neighbour_joining_recovers_an_additive_matrix():
    values = squareform([5, 9, 9, 8, 10, 10, 9, 8, 7, 3])  # ((a:2,b:3):3,c:4,(d:2,e:1):2)
    tree = rs.tree(labelled(values))
    assert (path_lengths(tree) == values).all()
    assert tree.fit == 100


def test_upgma_averages_and_reports_its_fit():
    tree = rs.tree(labelled(squareform([2, 4, 6])), method="upgma")
    assert squareform(path_lengths(tree)).tolist() == [2, 5, 5]
    assert tree.fit == pytest.approx(100 * (1 - 2 / 56))


def test_a_negative_branch_gets_length_zero_and_lowers_the_fit():
    # Distances 1, 3 and 1 call for branches of 1.5, -0.5 and 1.5.
    tree = rs.tree(["x...", ".x..", ".xx."])
    assert squareform(path_lengths(tree)).tolist() == [1.5, 3, 1.5]
    assert tree.fit == pytest.approx(100 * (1 - 0.5 / 11))


def test_the_published_flamenco_networks():
    network = rs.network("flamenco")
    expected = {
        "buleria": 1,
        "seguiriya": 3,
        "buleria solea": 6,
        "guajira seguiriya": 1,
        "fandango seguiriya": 1,
    }
    assert {" ".join(sorted(side)): weight for side, weight in network.splits} == expected
    assert network.fit == rs.network("flamenco", measure="chronotonic").fit == 100


@pytest.mark.parametrize("seed", range(60))
def test_a_circular_metric_is_recovered_exactly(seed):
    matrix, splits = circular_metric(seed)
    network = rs.network(matrix)
    assert by_first(network.splits, matrix.names) == pytest.approx(by_first(splits, matrix.names))
    assert network.fit == 100


@pytest.mark.parametrize("seed", range(20))
def test_weights_are_the_non_negative_least_squares_solution(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 20)
    distances = (
        rng.integers(0, 4, n * (n - 1) // 2) if seed % 2 else rng.random(n * (n - 1) // 2) * 1000
    )
    network = rs.network(labelled(squareform(distances)))
    cycle = [network.names[k] for k in network._cycle]
    runs = [frozenset(cycle[i:j]) for i, j in combinations(range(n), 2)]
    weights, error = nnls(separations(runs, network.names), distances, maxiter=10_000)
    expected = [(run, weight) for run, weight in zip(runs, weights, strict=True) if weight > 1e-8]
    assert by_first(network.splits, network.names) == pytest.approx(
        by_first(expected, network.names)
    )
    assert network.fit == pytest.approx(100 * (1 - error**2 / (distances @ distances)))


@pytest.mark.parametrize("seed", range(15))
def test_the_split_graph_is_planar_and_its_paths_are_the_distances(seed):
    matrix, _ = circular_metric(seed)
    network = rs.network(matrix)
    points, edges, leaves, inner, *_ = network._drawing()
    start, end = (points @ [1, 1j])[edges.T]
    paths = shortest_path(
        coo_array((abs(end - start), tuple(edges.T)), shape=(len(points),) * 2).tocsr(),
        directed=False,
    )
    assert paths[np.ix_(leaves, leaves)] == pytest.approx(matrix.values)
    assert all(network._to_leaves(point) == pytest.approx(paths[point, leaves]) for point in inner)

    def side(at):
        return ((at - start[:, None]) * np.conj(end - start)[:, None]).imag

    straddles = side(start) * side(end) < -1e-9
    assert not (straddles & straddles.T).any()


def test_the_ancestor_of_flamenco():
    exact = [ancestor for ancestor in rs.network("flamenco").ancestors() if ancestor.error == 0]
    assert [(list(a.distances.values()), a.rhythms.names) for a in exact] == [
        ([6, 7, 5, 1, 1], ["x..x..x..xx."])
    ]


def test_the_son_is_at_the_centre_of_its_neighbours():
    (ancestor,) = rs.tree(["shiko", "rumba", "bossa-nova"], measure="swap").ancestors(node=1)
    assert list(ancestor.rhythms) == [rs.load("son")]


@pytest.mark.filterwarnings("ignore:lengths differ")
@pytest.mark.parametrize(
    ("source", "message"),
    [
        (["E(3,32)", "E(5,32)", "E(7,32)"], "32 pulses for ancestors is past the limit of 20"),
        (["son", "solea", "rumba"], "same whole number"),
        (labelled(squareform([1, 2, 3])), "need the rhythms themselves"),
    ],
)
def test_where_there_are_no_ancestors_it_is_explained(source, message):
    with pytest.raises(rs.RhythmError, match=message):
        rs.tree(source).ancestors()


@pytest.mark.parametrize(
    "source", [["son"], ["son", "gahu"], ["son"] * 2, ["son"] * 5, ["son", "gahu", "son"]]
)
def test_few_or_identical_rhythms(source):
    matrix = rs.distance_matrix(source)
    for method in ("nj", "upgma"):
        assert (path_lengths(rs.tree(matrix, method)) == matrix.values).all()
    assert rs.tree(matrix).fit == rs.network(matrix).fit == 100
    assert rs.network(matrix).splits == [({"gahu"}, 2)] * ("gahu" in source)
    assert len(set(matrix.clusters(3).values())) == len(set(source))
    assert np.ptp(matrix.coordinates(), axis=0) == pytest.approx([matrix.values.max(), 0])
    assert matrix.central() == "son"
    if "gahu" not in source:
        with pytest.raises(rs.RhythmError, match="three or more"):
            matrix.mantel(matrix)


def test_too_many_rhythms_are_refused_before_any_work():
    with pytest.raises(rs.RhythmError, match="past the limit of 500; narrow"):
        rs.network(rs.Corpus.from_grid(np.ones((10**6, 1), bool)))


@pytest.mark.parametrize("build", [rs.tree, rs.network])
def test_a_fit_is_set_beside_that_of_shuffled_distances(build):
    places = np.arange(12)
    chain = build(rs.DistanceMatrix(abs(places[:, None] - places), map(str, places)))
    assert chain.fit == 100 and chain.shuffled_fit < 90
    star = build(rs.DistanceMatrix(1 - np.eye(12), map(str, places)))
    assert "fit 100.0% (shuffled: 100.0%)" in repr(star)
