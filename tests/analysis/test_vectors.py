"""embed, whose oracle is the exact matrix under feel."""

import numpy as np
import pytest
from sklearn.cluster import KMeans

import rhythmswap as rs
from rhythmswap.analysis.matrix import vectors

from builders import meter, midi, pulses


@pytest.fixture(scope="module")
def takes(groove):
    corpus = rs.load_corpus(groove)
    return corpus[::3], corpus[1::12]


def test_products_are_near_one_less_feel_for_pieces_outside_the_reference(takes):
    training, new = takes
    found = rs.embed(new, 128, training)
    assert found.shape == (len(new), 128) and found.index.tolist() == new.names
    upper = np.triu_indices(len(new), 1)
    products = (found @ found.T).to_numpy()[upper]
    exact = 1 - rs.distance_matrix(new, measure="feel").values[upper]
    assert np.corrcoef(products, exact)[0, 1] > 0.95 and abs(products - exact).mean() < 0.03


def test_a_piece_gets_one_vector_in_any_call_with_the_same_reference(takes):
    training, new = takes
    together = rs.embed(new, 16, training)
    alone = rs.embed([new[5]], 16, training[::-1], workers=1)
    assert alone.to_numpy()[0] == pytest.approx(together.to_numpy()[5], abs=1e-9)
    own = rs.embed(training, 16).to_numpy()[:3]
    assert rs.embed(training[:3], 16, training).to_numpy() == pytest.approx(own, abs=1e-9)


def test_a_small_corpus_is_reproduced_and_its_spare_dimensions_are_zero():
    found = rs.embed({"a": "x...x...", "b": "x...x.x.", "c": ".x.....x", "again": "x...x..."}, 5)
    # Two hits of five are shared twice over, and c shares none.
    expected = [[1, 0.8, 0, 1], [0.8, 1, 0, 0.8], [0, 0, 1, 0], [1, 0.8, 0, 1]]
    assert (found @ found.T).to_numpy() == pytest.approx(np.array(expected))
    assert not found[[3, 4]].to_numpy().any()
    labels = KMeans(2, random_state=0).fit_predict(found)
    assert labels[0] == labels[1] == labels[3] != labels[2]


def test_a_rare_long_meter_is_no_landmark(monkeypatch):
    monkeypatch.setattr(vectors, "_RARE", 0.2)
    sources = [midi(pulses([0, k])) for k in range(1, 9)] + [midi([meter(0, 8, 4), *pulses([20])])]
    corpus, feel = rs.load_corpus(sources), vectors.Comparison.of("feel")
    library, _ = vectors.libraries(feel, corpus, corpus, 1)
    assert sorted(vectors._landmarks(library, 8)) == list(range(8))


@pytest.mark.parametrize("dimensions", [0, 2.5, 10**6, True])
def test_bad_dimensions_are_refused(dimensions):
    with pytest.raises(rs.RhythmError, match="give a whole number from 1"):
        rs.embed("flamenco", dimensions)
