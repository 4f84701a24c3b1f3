"""Files that a release saved open whole.

Each folder of saved/ holds the same content, from one release.
"""

from pathlib import Path

import pytest
from scipy.sparse import load_npz

import rhythmswap as rs

NAMES = ["Soleá (slow)", '=it\'s, "$5"', "a_b [1]"]
VALUES = [[0, 1, 1 / 3], [1, 0, 1.25], [1 / 3, 1.25, 0]]
BEAT = rs.Rhythm({"kick": ["-1/8", "4/3", 4], "güiro": [2, 6]}, 8)


@pytest.fixture(
    params=sorted((Path(__file__).parent / "saved").iterdir()), ids=lambda folder: folder.name
)
def saved(request):
    return request.param


@pytest.mark.parametrize(
    "name", ["matrix.csv", "matrix.tsv", "matrix.npy", "matrix.nex", "matrix.phy", "network.nex"]
)
def test_matrices_open(saved, name):
    matrix = rs.load_matrix(saved / name)
    assert (matrix.names, matrix.column_names, matrix.values.tolist()) == (NAMES, NAMES, VALUES)


@pytest.mark.parametrize("name", ["wide.csv", "wide.npy"])
def test_rectangular_matrices_open(saved, name):
    matrix = rs.load_matrix(saved / name)
    assert (matrix.names, matrix.column_names, matrix.values.tolist()) == (
        NAMES[:1],
        NAMES[1:],
        [VALUES[0][1:]],
    )


def test_neighbours_open(saved):
    assert load_npz(saved / "near.npz").toarray().tolist() == [[0, 1, 2], [1, 0, 0], [2, 0, 0]]
    assert (saved / "near.names.txt").read_text("utf-8").split() == ["son", "rumba", "gahu"]


def test_rhythms_open(saved):
    assert rs.load(saved / "voices.mid") == BEAT
    assert rs.load(saved / "seconds.mid") == rs.Rhythm([0, 0.38, 1.5], 2, unit="seconds")


def test_a_corpus_opens(saved):
    corpus = rs.load_corpus(saved / "corpus.mid")
    assert corpus.names == NAMES
    assert list(corpus) == [
        rs.parse("..x..x.x.x.x"),
        rs.parse("x.x.."),
        rs.Rhythm([-1, 0, "2/3"], 4),
    ]


def test_a_performance_opens_with_its_hits_bars_and_tempo():
    take = rs.load(Path(__file__).parent / "saved" / "1.1" / "played.mid")
    assert (take.onsets.tolist(), take.barlines.tolist(), take.tempo) == ([0, 6, 14], [0, 14], 90)
    assert take.strengths.tolist() == pytest.approx([1, 40 / 127, 100 / 127])
    assert rs.load(
        Path(__file__).parent / "saved" / "1.1" / "played.mid", notes="snare"
    ).onsets.tolist() == [6]


@pytest.mark.parametrize("release", ["1.2", "1.3"])
def test_a_score_opens(release):
    score = Path(__file__).parent / "saved" / release / "beat.musicxml"
    beat = rs.load(score, voices="drums")
    assert {name: own.tolist() for name, own in beat.voices.items()} == {
        "kick": [0, 6, 8],
        "snare": [4, 12],
    }
    assert beat.length == 16
