"""The examples in docstrings run as they would from the top of a clone, but write elsewhere."""

import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _examples_in_a_copy(request):
    if isinstance(request.node, pytest.DoctestItem):
        folder, patch = map(request.getfixturevalue, ("tmp_path", "monkeypatch"))
        shutil.copytree(Path(__file__).parent / "data", folder / "data")
        patch.chdir(folder)
        patch.setenv("MPLBACKEND", "agg")
