"""Behaviour that no other test reaches."""

import music21
import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import pdist, squareform

import rhythmswap as rs
from rhythmswap.analysis.phylogeny import split_weights

from builders import midi, pulses, saved


def test_both_solvers_of_split_weights_agree(monkeypatch):
    values = squareform(pdist(np.random.default_rng(0).random((14, 5))))
    matrix = rs.DistanceMatrix(values, map(str, range(14)))
    usual = dict(rs.network(matrix).splits)
    monkeypatch.setattr(split_weights, "few_weights", lambda *_: None)
    assert dict(rs.network(matrix).splits) == pytest.approx(usual, abs=1e-7)


def test_elastic_says_the_ratio_of_the_tempos(cli):
    out = cli("compare", "3-3-4-2-4", "6-6-8-4-8", "--measure", "elastic")[1]
    assert "is about 2 pulses" in out and "12  ->  24  +0%" in out


def test_a_search_by_bars_names_the_bars(cli, tmp_path):
    saved(tmp_path / "in" / "a.mid", midi(pulses([0, 8, 16, 19, 22, 26, 28])))
    out = cli("search", "son", tmp_path / "in", "--by", "bars", "--json")[1]
    assert '"bars": [2]' in out


def test_a_corpus_in_seconds_gets_its_bars_for_feel():
    times = rs.Corpus([rs.Rhythm(np.arange(32) / 2, 16, "steady", "seconds")], {"take": ["a"]})
    with pytest.warns(rs.RhythmWarning, match="guessed"):
        corpus = rs.distance_matrix(times, measure="feel").corpus
    assert (corpus[0].tempo, corpus.metadata["take"][0]) == (pytest.approx(120), "a")
    assert repr(corpus) == "<Corpus of 1 rhythm: steady>"


def test_abc_ties_only_notes_of_one_pitch(tmp_path):
    tune = saved(tmp_path / "a.abc", "X:1\nM:4/4\nL:1/4\nK:C\n^C-C ^D-E|\n")
    assert rs.load(tune).onsets.tolist() == [0, 8, 12]


def test_a_stream_with_no_measures_gets_bars_and_its_tempo():
    part = music21.stream.Part([music21.meter.TimeSignature("3/4")])
    part.repeatAppend(music21.note.Note(quarterLength=1), 6)
    score = music21.stream.Score([part])
    score.insert(0, music21.tempo.MetronomeMark(number=90))
    rhythm = rs.load(score)
    assert (rhythm.barlines.tolist(), rhythm.tempo) == ([0, 12], 90)


def test_a_figure_for_a_column_has_its_width_its_support_and_its_nodes(cli, root, tmp_path):
    loops = [root / "data" / "loops", "--measure", "feel", "--bootstrap", 20]
    cli("network", *loops, "--width", 8.5, "--plot", tmp_path / "a.png")
    assert Image.open(tmp_path / "a.png").width == pytest.approx(300 * 8.5 / 2.54, abs=1)
    with pytest.warns(rs.RhythmWarning, match="nothing to resample"):
        found = rs.network(loops[0], measure="feel", bootstrap=20)
    assert "100" in [text.get_text() for text in rs.plot.network(found).texts]
    numbered = rs.plot.network(rs.network("flamenco"), node_numbers=True)
    assert {"1", "2"} <= {text.get_text() for text in numbered.texts}
