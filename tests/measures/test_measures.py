from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rhythmswap as rs
from rhythmswap.measures.registry import MEASURES

import oracles
from builders import midi, pulses, saved

pytestmark = pytest.mark.filterwarnings("ignore:lengths differ")

ON_GRID = st.sets(st.integers(0, 11), min_size=1).map(sorted)
PLAYED = st.sets(st.integers(-3, 47), min_size=1, max_size=9).map(
    lambda ticks: sorted(t / 4 for t in ticks)
)


def levenshtein(a, b):
    row = list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        previous, row = row, [i]
        for j, y in enumerate(b):
            row.append(min(row[-1] + 1, previous[j + 1] + 1, previous[j] + (x != y)))
    return row[-1]


def chronotonic(a, b):
    def heights(onsets):
        times = np.arange(-4, 48) / 4 + 0.125
        edges = [0, *onsets, 12] if onsets[0] > 0 else [*onsets, 12]
        return sum(
            (end - start) * ((start < times) & (times < end)) for start, end in pairwise(edges)
        )

    return abs(heights(a) - heights(b)).sum() / 4


def interval_vector(a, b):
    x, y = (np.pad(np.diff([*o, o[0] + 12]), (0, 12 - len(o))) for o in (a, b))
    return np.linalg.norm(x - y)


def groove(a, b):
    return (len(a) + len(b) + oracles.injection(np.minimum(2 * oracles.gaps(a, b) ** 2 - 2, 0))) / (
        len(a) + len(b)
    )


ORACLES = {
    "directed-swap": oracles.directed_swap,
    "one-to-one": lambda a, b: oracles.injection(oracles.gaps(a, b)),
    "many-to-many": lambda a, b: oracles.edge_cover(oracles.gaps(a, b)),
    "circular": lambda a, b: oracles.circular(a, b, 12),
    "necklace": lambda a, b: min(
        oracles.circular(a, np.add(b, shift / 4), 12) for shift in range(48)
    ),
    "groove": groove,
    "chronotonic": chronotonic,
    "interval-vector": interval_vector,
}


@pytest.mark.parametrize("measure", ORACLES)
@given(ON_GRID | PLAYED, ON_GRID | PLAYED)
def test_each_measure_equals_its_oracle_in_either_order(measure, a, b):
    first, second = rs.Rhythm(a, 12), rs.Rhythm(b, 12)
    assert rs.distance(first, second, measure) == pytest.approx(ORACLES[measure](a, b))
    assert rs.distance(first, second, measure) == rs.distance(second, first, measure)


@given(st.text("x.", min_size=1, max_size=12), st.text("x.", min_size=1, max_size=12))
def test_the_measures_on_boxes(a, b):
    assert rs.distance(rs.parse(a), rs.parse(b), "edit") == levenshtein(a, b)
    a, b = a.ljust(12, "."), b.ljust(12, ".")
    assert rs.distance(rs.parse(a), rs.parse(b), "hamming") == sum(
        x != y for x, y in zip(a, b, strict=True)
    )


@pytest.mark.parametrize(
    "measure", ["directed-swap", "one-to-one", "many-to-many", "circular", "necklace", "groove"]
)
@given(PLAYED, PLAYED)
def test_the_pairs_of_an_alignment_add_up_to_its_distance(measure, a, b):
    aligned = rs.align(rs.Rhythm(a, 12), rs.Rhythm(b, 12), measure)
    x, y = aligned.pairs.T
    moves = abs(y + aligned.rotation - x)
    if measure in ("circular", "necklace"):
        moves = np.minimum(moves % 12, -moves % 12)
    if measure == "groove":
        assert 1 + (2 * moves**2 - 2).sum() / (len(a) + len(b)) == pytest.approx(aligned.distance)
    else:
        assert moves.sum() == pytest.approx(aligned.distance)
    if measure in ("one-to-one", "groove"):
        assert len(set(x)) == len(set(y)) == len(x)
    else:
        assert (set(x), set(y)) == (set(a), set(b))


def test_circular_on_long_rhythms_whose_best_cut_is_far_off():
    rng = np.random.default_rng(0)
    for _ in range(40):
        a, b = (
            np.unique(rng.normal(rng.integers(1000), 150, n).astype(int) % 1000)
            for n in rng.integers(20, 90, 2)
        )
        assert rs.distance(rs.Rhythm(a, 1000), rs.Rhythm(b, 1000), "circular") == oracles.circular(
            a, b, 1000
        )


@pytest.mark.parametrize(
    ("family", "measure", "rows"),
    [
        ("flamenco", "directed-swap", "0 1 11 7 7, 1 0 12 8 8, 11 12 0 4 4, 7 8 4 0 2, 7 8 4 2 0"),
        ("flamenco", "chronotonic", "0 6 8 4 10, 6 0 12 8 14, 8 12 0 8 6, 4 8 8 0 6, 10 14 6 6 0"),
        (
            "clave",
            "swap",
            "0 1 2 2 2 3, 1 0 1 1 1 2, 2 1 0 2 2 3, 2 1 2 0 2 3, 2 1 2 2 0 1, 3 2 3 3 1 0",
        ),
    ],
)
def test_the_published_matrices(family, measure, rows):
    expected = [[int(cell) for cell in row.split()] for row in rows.split(",")]
    assert rs.distance_matrix(family, measure=measure).values.tolist() == expected


@pytest.mark.parametrize("measure", MEASURES)
def test_the_listing_is_right_about_which_measures_are_metrics(measure):
    rng = np.random.default_rng(0)
    sizes = [3] if measure == "swap" else range(1, 9)
    rhythms = [rs.Rhythm(onsets, 8) for size in sizes for onsets in combinations(range(8), size)]
    if measure == "groove":
        rhythms += [rs.Rhythm([rng.integers(8) / 4], 8) for _ in range(9)]
    d = rs.distance_matrix(rhythms, measure=measure).values
    assert (
        all((d <= d[:, [k]] + d[k] + 1e-9).all() for k in range(len(d))) == MEASURES[measure].metric
    )


KIT = rs.Rhythm({"kick": [0, 4], "snare": [2], "cymbals": [1, 3, 5]}, 8)
OTHER = rs.Rhythm({"kick": [0, 5, 7], "snare": [3]}, 8)


def test_voices_are_compared_apart_and_summed():
    assert rs.distance(KIT, OTHER) == 4 + 1 + 3 * 2
    assert rs.distance(KIT, OTHER, silent_cost=0.5, weights={"kick": 2}) == 2 * 4 + 1 + 3 * 0.5
    assert rs.distance(KIT, OTHER, "hamming") == 3 + 2 + 3
    assert rs.distance(KIT, OTHER, "edit") == 3 + 2 + 3
    assert rs.distance(KIT, OTHER, "edit", silent_cost=10) == 3 + 2 + 30
    assert rs.distance(KIT, OTHER, "groove") == (2 * 3 + 2 + 0.5 * 3) / (2 * 5 + 2 + 0.5 * 3)
    aligned = rs.align(KIT, OTHER)
    assert aligned.pairs.tolist() == [[0, 0], [4, 5], [4, 7], [2, 3]]
    assert aligned.voices == ["kick"] * 3 + ["snare"]


def test_normalize_gives_the_mean_move():
    assert rs.distance("x.xx", "x..x", normalize=True) == 1 / 3
    assert rs.distance("x.xx", ".x..", "one-to-one", normalize=True) == 1
    assert rs.distance(KIT, OTHER, normalize=True) == 11 / 7
    assert rs.align("son", "rumba", normalize=True).unit == "pulses per onset"


def test_a_necklace_turns_all_voices_together():
    first = rs.Rhythm({"kick": [0], "snare": [1]}, 8)
    assert rs.distance(first, rs.Rhythm({"kick": [0], "snare": [4]}, 8), "necklace") == 3
    aligned = rs.align(first, rs.Rhythm({"kick": [3], "snare": [4]}, 8), "necklace")
    assert (aligned.distance, aligned.rotation) == (0, 5)


def test_groove_reads_files_in_drum_voices(tmp_path):
    kick, snare = (saved(tmp_path / f"{note}.mid", midi(pulses([0], note))) for note in (36, 38))
    assert rs.distance(kick, snare) == 0
    with pytest.warns(rs.RhythmWarning, match="no voice in common"):
        assert rs.distance(kick, snare, "groove") == 1


def test_a_function_is_a_measure():
    def density(a, b):
        return abs(len(a) - len(b))

    assert rs.distance("xxx.", "x...", density) == 2
    assert rs.distance_matrix(["xxx.", "x...", "xx.."], measure=density).values[0].tolist() == [
        0,
        2,
        1,
    ]
    with pytest.raises(rs.RhythmError, match="must return a finite number"):
        rs.distance("x.", ".x", lambda a, b: float("nan"))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("....", "x..."), {}, "has no onsets"),
        (("xx..", "x...", "swap"), {}, "Use the default measure, directed-swap"),
        (("0.5/4", "x...", "hamming"), {}, "needs a grid.*`quantize"),
        (("0.5/4", "x...", "edit"), {}, "needs a grid.*`quantize"),
        *(
            (("x..", "x...", m), {}, "equal lengths.*`stretch")
            for m in ("hamming", "circular", "necklace", "chronotonic")
        ),
        (("x" * 300, "x" * 300, "necklace"), {}, "past the limit"),
        (("x.", "x.", "haming"), {}, "Did you mean hamming"),
        ((KIT, "x......."), {}, "is in voices and"),
        (("x.", "x."), {"weights": {"kick": 2}}, "`voices"),
        ((KIT, KIT), {"weights": {"kick": -1}}, "0 or more"),
        (([0, 1], "x."), {}, r"use Rhythm\(times\)"),
    ],
)
def test_what_a_measure_cannot_do_is_explained(arguments, options, message):
    with pytest.raises(rs.RhythmError, match=message):
        rs.distance(*arguments, **options)


def test_unequal_lengths_are_compared_as_they_are_with_a_warning():
    with pytest.warns(rs.RhythmWarning, match="lengths differ.*`stretch") as caught:
        assert rs.distance("x.x.", "x...x...") == 2
    assert caught[0].filename == __file__


@given(ON_GRID, ON_GRID)
def test_a_morph_takes_one_swap_a_step(a, b):
    steps = list(rs.morph(rs.Rhythm(a, 12), rs.Rhythm(b, 12)))
    assert (steps[0].onsets.tolist(), steps[-1].onsets.tolist()) == (a, b)
    assert len(steps) == oracles.directed_swap(a, b) + 1
    assert all(oracles.directed_swap(x.onsets, y.onsets) == 1 for x, y in pairwise(steps))


def test_a_morph_between_played_kits_arrives():
    for first, second in permutations([KIT, OTHER, rs.Rhythm({"kick": [-0.25, 6.5]}, 8)], 2):
        steps = rs.morph(first, second)
        assert (steps[0], steps[-1]) == (first, second)
        assert all(x != y for x, y in pairwise(steps))
