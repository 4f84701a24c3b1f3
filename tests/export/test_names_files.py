"""A matrix and a graph of neighbours with the same stem keep their own names."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import rhythmswap as rs
from rhythmswap.export.save import save_neighbors


def test_neighbours_saved_later_leave_a_matrix_its_names(tmp_path):
    rs.distance_matrix(["son", "gahu"]).save(tmp_path / "m.npy")
    with pytest.warns(UserWarning, match="m.npy.names.txt"):
        save_neighbors(csr_array(np.eye(2)), ["a", "b"], tmp_path / "m.npz")
    assert rs.load_matrix(tmp_path / "m.npy").names == ["son", "gahu"]
    assert (tmp_path / "m.names.txt").read_text() == "a\nb\n"

    with pytest.warns(UserWarning, match="m.npz.names.txt"):
        rs.distance_matrix(["rumba", "shiko"]).save(tmp_path / "m.npy")
    assert rs.load_matrix(tmp_path / "m.npy").names == ["rumba", "shiko"]
    assert (tmp_path / "m.npz.names.txt").read_text() == "a\nb\n"
