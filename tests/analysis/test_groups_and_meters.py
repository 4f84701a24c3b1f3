"""Folders, labels and meters as a real collection has them."""

import os
import subprocess
import sys

import numpy as np
import pytest

import rhythmswap as rs

from builders import SON, midi, pulses, saved


def tunes(kind, meter, *bodies):
    return "\n".join(
        f"X:1\nT:{kind} {k}\nR:{kind}\nM:{meter}\nL:1/8\nK:D\n{body}\n"
        for k, body in enumerate(bodies)
    )


@pytest.fixture
def book(tmp_path):
    saved(tmp_path / "irish" / "old" / "a.abc", tunes("JIG", "6/8", "ABc def|", "A2B d3|"))
    saved(
        tmp_path / "irish" / "new" / "b.abc", tunes("jig", "6/8", "ABc d2f|", "A2B def|", "A3 def|")
    )
    saved(tmp_path / "reels.abc", tunes("reel", "4/4", "ABcd efga|", "A2cd efga|"))
    return rs.load_corpus(tmp_path)


def test_a_column_compared_with_a_text_chooses_rhythms(book):
    assert book[book.metadata["type"] == "reel"].names == ["reel 0", "reel 1"]
    assert len(book[book.metadata["type"] != "reel"]) == 5
    assert book[-2:].metadata["type"] == ("reel", "reel")


def test_tunes_are_grouped_by_their_folders_and_whatever_their_case(book, cli, tmp_path):
    def sizes(column):
        return (
            rs.distance_matrix(book, measure="feel")
            .separation(column, permutations=1)
            .confusion.sum(axis=1)
            .to_dict()
        )

    assert sizes("type") == {"jig": 5, "reel": 2}
    assert sizes("folder") == {"irish": 5, "reels": 2}
    assert cli("describe", tmp_path, "--where", "folder2=old")[1].count("\n") == 3


def test_the_figure_of_positions_has_a_panel_for_each_meter(book):
    texts = {text.get_text() for text in rs.plot.positions(book).texts}
    assert {"all, 6/8 (5 rhythms)", "all, 4/4 (2 rhythms)"} <= texts


@pytest.mark.parametrize("odd_bar", ["A3|", "A2 B2 c|"])
def test_one_irregular_bar_does_not_stop_two_four_from_pairing(tmp_path, odd_bar):
    strain = "A3B|ABcd|" * 4
    polka = rs.load(saved(tmp_path / "a.abc", tunes("polka", "2/4", strain + odd_bar + strain)))
    reel = rs.load(saved(tmp_path / "b.abc", tunes("reel", "4/4", "A3B ABcd|")))
    bars = rs.align(polka, reel, "feel").bars
    assert bars[bars[:, 2] == 0, 0].tolist() == [1, 3, 5, 7, 10, 12, 14, 16]
    assert (
        rs.nearest(reel, [polka], measure="feel")[0].distance
        == rs.distance(reel, polka, "feel")
        < 0.1
    )


def test_swung_sixteenths_are_swing():
    swung = np.add.outer(np.arange(0, 16, 2), [0, 4 / 3]).ravel()
    rhythms = [
        rs.Rhythm(swung, 16),
        rs.Rhythm([*swung[:8], 8, 10, 12, 14], 16),
        rs.Rhythm(range(16), 16),
    ]
    assert rs.describe(rhythms)["swing"].tolist() == pytest.approx([2, 2, 1])


def test_titles_that_start_with_a_dot_are_not_hidden(tmp_path):
    for name in (".38 Special/a.mid", "...and then.mid", "._fork.mid", ".git/b.mid"):
        saved(tmp_path / name, midi(pulses(SON)))
    assert sorted(rs.load_corpus(tmp_path).names) == ["...and then", ".38 Special/a"]


def test_an_output_never_replaces_a_file_that_was_found_in_a_folder(cli, tmp_path):
    saved(tmp_path / "a.csv", "son,x..x..x...x.x...\n")
    status, _, errors = cli("describe", tmp_path, "-o", tmp_path / "a.csv")
    assert (status, (tmp_path / "a.csv").read_text()) == (2, "son,x..x..x...x.x...\n")
    assert "this is an input" in errors
    for command in ("describe", "matrix", "duplicates"):  # but an earlier result is no input
        assert [
            cli(command, tmp_path, "son", "-o", tmp_path / f"{command}.csv")[0] for _ in range(2)
        ] == [0, 0]


def test_a_nexus_matrix_with_no_labels_keeps_its_diagonal(tmp_path):
    text = (
        "#NEXUS\nBEGIN TAXA; TAXLABELS a b; END;\nBEGIN DISTANCES;\nFORMAT labels=no diagonal "
        "triangle=both;\n"
    )
    assert rs.load_matrix(saved(tmp_path / "a.nex", text + "MATRIX 0 3 3 0; END;"))["a", "b"] == 3
    with pytest.warns(rs.RhythmWarning, match=r"SplitsTree4 rejects.*x\(1\).*`plain_names"):
        rs.network({"x(1)": "son", "b": "rumba", "c": "gahu"}).save(tmp_path / "n.nex")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
def test_a_forked_child_can_build_a_tree_too():
    script = """
import os, signal, numpy as np, rhythmswap as rs
corpus = rs.Corpus.from_grid(np.random.default_rng(0).random((600, 16)) < 0.7)
matrix = rs.distance_matrix(corpus, measure="hamming")
rs.tree(matrix)
if not os.fork():
    signal.alarm(30)
    rs.tree(matrix)
    os._exit(0)
print(os.wait()[1])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "0\n"


def test_a_kernel_runs_when_its_cache_cannot_be_written(monkeypatch):
    from numba.core.caching import IndexDataCacheFile

    from rhythmswap import _kernel
    from rhythmswap.loading.steps.onsets import _merge

    def full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "load", lambda *arguments: None)
    monkeypatch.setattr(IndexDataCacheFile, "save", full)
    assert _kernel._compile(_merge)(np.array([0, 1, 9]), np.zeros(3, np.int64), 5) == 2
