import os
import signal
import subprocess
import sys
import time
from collections import namedtuple
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist, squareform
from scipy.stats import pearsonr

import rhythmswap as rs
from rhythmswap.analysis.matrix import ordination
from rhythmswap.engine import choice, job
from rhythmswap.measures.registry import MEASURES

import oracles

pytestmark = pytest.mark.filterwarnings("ignore:lengths differ", "ignore:.*no voice in common")


def random_rhythms(count, most, span, resolutions=(1,), seed=0):
    rng = np.random.default_rng(seed)
    return [
        [
            Fraction(int(t), r)
            for t in np.unique(rng.integers(-r // 2, span * r, rng.integers(1, most + 1)))
        ]
        for r in rng.choice(resolutions, count).tolist()
    ]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """Send even these small corpora through the compiled kernels, in several blocks."""
    monkeypatch.setattr(choice, "FEW_STEPS", 0)
    monkeypatch.setattr(job, "_BLOCK_ENTRIES", 2000)


SHAPES = {
    "bars": random_rhythms(300, 6, 8),
    "mixed resolutions": random_rhythms(150, 10, 16, (1, 3, 24, 120)),
    "at the edge of 16 bits": [
        [0],
        [10922],
        [0, 1, 2],
        [10920, 10921, 10922],
        *random_rhythms(90, 3, 10922),
    ],
    "just past 16 bits": [
        [0],
        [10924],
        [0, 1, 2],
        [10922, 10923, 10924],
        *random_rhythms(90, 3, 10924),
    ],
    "past 32 bits": random_rhythms(100, 8, 10**11),
    "past 53 bits": random_rhythms(40, 8, 10**17),
    "no common resolution": random_rhythms(60, 6, 16, (9973, 9967, 9949, 9941, 9931, 9929)),
    "no resolution even for a pair": random_rhythms(12, 4, 16, (2**40 + 1, 2**41 - 1, 3**25)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_entry_equals_distance_and_the_exact_recurrence(shape):
    onsets = SHAPES[shape]
    rhythms = [rs.Rhythm(times) for times in onsets]
    values = rs.distance_matrix(rhythms, workers=2).values
    assert (values == values.T).all()
    for i, j in [
        *np.ndindex(4, 4),
        *np.random.default_rng(0).integers(len(rhythms), size=(300, 2)),
    ]:
        assert values[i, j] == rs.distance(rhythms[i], rhythms[j])
        assert values[i, j] == pytest.approx(
            float(oracles.by_recurrence(onsets[i], onsets[j])), rel=1e-15, abs=0
        )


def test_long_pieces_among_short_ones_and_repeats():
    rng = np.random.default_rng(0)
    sizes = [1500, 1100, 900, 300, *range(1, 80)]
    rhythms = [rs.Rhythm(rng.choice(40 * n, n, replace=False)) for n in sizes]
    rhythms = [rhythms[k] for k in rng.integers(len(rhythms), size=400)]
    values = rs.distance_matrix(rhythms).values
    assert (values == rs.distance_matrix(rhythms, rhythms[:]).values).all()
    longest = np.argsort([-len(rhythm) for rhythm in rhythms])[:30]
    for i, j in zip(longest, rng.integers(400, size=30), strict=True):
        assert values[j, i] == oracles.directed_swap(rhythms[i].onsets, rhythms[j].onsets)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    "options", [{}, {"normalize": True, "weights": {"kick": 0.3}, "silent_cost": 0.7}]
)
@pytest.mark.filterwarnings("ignore:--weights names")
def test_every_measure_in_voices_equals_distance(measure, options):
    rng = np.random.default_rng(1)
    step = 1 if measure in ("hamming", "edit") else 3

    def voice(fewest):
        return (
            rng.choice(8 * step, 2 if measure == "swap" else rng.integers(fewest, 4), replace=False)
            / step
        )

    rhythms = [
        rs.Rhythm({"kick": voice(0), "snare": voice(1), "bell": voice(0)}, 8) for _ in range(40)
    ] * 2
    values = rs.distance_matrix(rhythms, measure=measure, **options).values
    assert (
        values[:7] == rs.distance_matrix(rhythms[:7], rhythms, measure=measure, **options).values
    ).all()
    for i, j in rng.integers(80, size=(60, 2)):
        assert values[i, j] == rs.distance(rhythms[i], rhythms[j], measure, **options)


def test_each_distinct_pair_is_computed_once():
    calls = []
    rs.distance_matrix(["x.", ".x", "xx"] + ["xx"] * 5, measure=lambda a, b: calls.append(1) or 0)
    assert len(calls) == 6


def test_real_performances_agree_with_the_oracle(groove):
    corpus = rs.load_corpus(groove, bars=(1, 2))
    assert (len(corpus), corpus.skipped) == (1130, [])
    values = rs.distance_matrix(corpus).values
    for i, j in np.random.default_rng(0).integers(1130, size=(500, 2)):
        assert values[i, j] == pytest.approx(
            oracles.directed_swap(corpus[i].onsets, corpus[j].onsets)
        )


@pytest.fixture(scope="module")
def bars():
    return rs.Corpus([rs.Rhythm(times, 8) for times in SHAPES["bars"]])


def test_dtype_and_out(bars, tmp_path):
    expected = rs.distance_matrix(bars).values
    assert (rs.distance_matrix(bars, dtype="uint8").values == expected).all()
    out = np.zeros((300, 300), np.float32, order="F")
    assert rs.distance_matrix(bars, out=out).values is out
    assert (out == expected).all()
    rs.distance_matrix(bars[:9], bars, dtype="int16", out=tmp_path / "m.npy")
    assert (np.load(tmp_path / "m.npy") == expected[:9]).all()
    loaded = rs.load_matrix(tmp_path / "m.npy")
    assert (loaded.names, loaded.column_names) == (bars.names[:9], bars.names)


@pytest.mark.parametrize(("other", "dtype"), [("0.5/400", "int32"), ("300/400", "uint8")])
def test_a_dtype_that_loses_a_value_leaves_the_old_file_untouched(other, dtype, tmp_path):
    (tmp_path / "m.npy").write_text("old")
    with pytest.raises(rs.RhythmError, match="cannot hold"):
        rs.distance_matrix(["0/400", other], dtype=dtype, out=tmp_path / "m.npy")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_matrix_too_large_for_memory_or_disk_is_refused(tmp_path, monkeypatch):
    corpus = rs.Corpus.from_grid(np.ones((10**6, 1), bool))
    with pytest.raises(rs.RhythmError, match="7.3 TiB.*`neighbors"):
        rs.distance_matrix(corpus)
    monkeypatch.setattr("shutil.disk_usage", lambda path: namedtuple("Usage", "free")(10**9))
    with pytest.raises(rs.RhythmError, match="7.3 TiB, and the disk has"):
        rs.distance_matrix(corpus, out=tmp_path / "m.npy")


@pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL", "full disk"])
def test_a_run_that_is_ended_leaves_nothing_under_the_outputs_name(ending, tmp_path):
    import resource

    grid = np.random.default_rng(0).choice(list("x."), (4000, 64))
    (tmp_path / "list.txt").write_text("\n".join("".join(row) for row in grid))
    command = [sys.executable, "-m", "rhythmswap", "matrix", "list.txt", "-o", "m.npy", "--measure"]

    def prepare():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if ending == "full disk":
            resource.setrlimit(resource.RLIMIT_FSIZE, (10**7, 10**7))

    # Which would take many minutes.
    measure = "directed-swap" if ending == "full disk" else "necklace"
    with subprocess.Popen(
        [*command, measure], cwd=tmp_path, preexec_fn=prepare, stderr=subprocess.PIPE
    ) as process:
        try:
            while ending != "full disk" and process.poll() is None:
                if any(path.stat().st_size > 10**5 for path in tmp_path.glob(".m.npy*")):
                    process.send_signal(getattr(signal, ending))
                    break
                time.sleep(0.05)
            errors = process.communicate(timeout=100)[1].decode()
        finally:
            process.kill()
    assert process.returncode == {"SIGINT": 130, "SIGKILL": -9, "full disk": 2}[ending], errors
    assert "Traceback" not in errors
    assert [
        path.name for path in tmp_path.iterdir() if ending != "SIGKILL" or path.name[0] != "."
    ] == ["list.txt"]


def test_what_a_matrix_tells():
    matrix = rs.distance_matrix("flamenco")
    assert matrix.sums() == {
        "solea": 26,
        "buleria": 29,
        "seguiriya": 31,
        "guajira": 21,
        "fandango": 21,
    }
    assert matrix.central() == "guajira"
    assert list(matrix.clusters(2).values()) == [1, 1, 2, 2, 2]
    assert matrix["Soleá", "guajira"] == matrix.to_pandas().loc["solea", "guajira"] == 7
    assert matrix.to_skbio()["solea", "guajira"] == np.asarray(matrix)[0, 3] == 7


def test_the_map_recovers_points_in_a_plane():
    points = np.random.default_rng(0).normal(size=(9, 2))
    found = rs.DistanceMatrix(cdist(points, points), "abcdefghi").coordinates()
    assert cdist(found, found) == pytest.approx(cdist(points, points))


def test_a_mantel_test_matches_rhythms_by_name():
    swap, chronotonic = (
        rs.distance_matrix("flamenco"),
        rs.distance_matrix("flamenco", measure="chronotonic"),
    )
    expected = pearsonr(
        [1, 11, 7, 7, 12, 8, 8, 4, 4, 2], [6, 8, 4, 10, 12, 8, 14, 8, 6, 6]
    ).statistic
    backwards = rs.DistanceMatrix(
        chronotonic.values[::-1, ::-1], [name.title() for name in swap.names[::-1]]
    )
    for other in (chronotonic, backwards, backwards.to_pandas(), chronotonic.values):
        assert swap.mantel(other, permutations=99).correlation == pytest.approx(expected)
    with pytest.raises(rs.RhythmError, match="no rhythm is named"):
        swap.mantel(rs.distance_matrix("clave"))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([[0, 1], [2, 0]], "mirror"),
        ([[1, 1], [1, 1]], "similarities"),
        ([[0, -1], [-1, 0]], "0 or more"),
    ],
)
def test_values_that_are_not_distances_are_explained(values, message):
    with pytest.raises(rs.RhythmError, match=message):
        rs.tree(rs.DistanceMatrix(values, "ab"))


@pytest.mark.parametrize("function", [rs.distance_matrix, rs.neighbors, rs.tree, rs.patterns])
def test_a_measure_in_the_second_place_is_explained(function):
    with pytest.raises(rs.RhythmError, match="Write measure='feel'"):
        function("clave", "feel")


def test_a_folder_named_like_a_measure_is_still_the_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "groove").mkdir()
    rs.load("rumba").save(tmp_path / "groove" / "rumba.mid")
    assert rs.distance_matrix("son", "groove").values.tolist() == [[1]]


def test_landmarks_place_the_points_of_a_plane_exactly(monkeypatch):
    monkeypatch.setattr(ordination, "MOST_DECOMPOSED", 50)
    monkeypatch.setattr(ordination, "_LANDMARKS", 10)
    places = np.random.default_rng(0).random((80, 2)) * [3, 1]
    values = squareform(pdist(places))
    found = rs.DistanceMatrix(values, map(str, range(80))).coordinates()
    assert squareform(pdist(found)) == pytest.approx(values)
    assert np.ptp(found[:, 0]) > 2 * np.ptp(found[:, 1])


def test_a_mask_gives_the_matrix_of_some_rhythms():
    matrix = rs.distance_matrix("flamenco")
    some = matrix[np.array([True, False, False, False, True])]
    assert some.names == some.column_names == some.corpus.names == ["solea", "fandango"]
    assert (some.values.tolist(), some.unit) == ([[0, 7], [7, 0]], "pulses")
    assert matrix[["fandango", "solea"]].names == ["fandango", "solea"] and len(matrix[1:]) == 4
    wide = rs.distance_matrix(["son", "rumba"], ["gahu", "son"])[[False, True]]
    assert (wide.values.tolist(), wide.column_names) == ([[3, 1]], ["gahu", "son"])
    with pytest.raises(IndexError, match="2 entries for 5 rhythms"):
        matrix[[True, False]]
