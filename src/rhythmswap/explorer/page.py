"""The explorer: one HTML page that holds its data, its style and its scripts."""

import base64
import html
import json
import re
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import numpy as np

from rhythmswap.analysis.groups import PALETTE, groupings
from rhythmswap.analysis.matrix import DistanceMatrix
from rhythmswap.analysis.phylogeny.base import as_matrix
from rhythmswap.analysis.phylogeny.tree import Tree
from rhythmswap.display.sound import timbre_of
from rhythmswap.loading.load import Source
from rhythmswap.measures.comparison import Function
from rhythmswap.model import limits
from rhythmswap.model.errors import RhythmError, plural
from rhythmswap.model.hooks import FilePath
from rhythmswap.system.files import by_suffix, write_text

MOST_RHYTHMS = 2000
SUFFIXES = dict.fromkeys((".html", ".htm"))
_MOST_ONSETS = 2_000_000
_SCRIPTS = ("data.js", "align.js", "player.js", "views.js", "pair.js", "main.js")


class Explorer:
    """A linked heatmap, tree and map of `matrix`. It shows inline in a notebook, and saves as one file."""

    matrix: DistanceMatrix

    def __init__(self, matrix: DistanceMatrix) -> None:
        self.matrix = matrix
        # With every < escaped, no name can end the script element or start a comment.
        data = json.dumps(_data(matrix), separators=(",", ":")).replace("<", "\\u003c")
        parts = {"style": _asset("style.css"), "data": data, "script": "\n".join(map(_asset, _SCRIPTS))}
        self._page = re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _asset("page.html"))

    def save(self, path: FilePath) -> None:
        """Write the page. It works offline, and needs no other file."""
        by_suffix(path, SUFFIXES, "the explorer")
        write_text(path, [self._page])

    def _repr_html_(self) -> str:
        frame = 'title="Rhythm explorer" sandbox="allow-scripts" style="width:100%;height:820px;border:0"'
        return f'<div><iframe {frame} srcdoc="{html.escape(self._page)}"></iframe></div>'

    def __repr__(self) -> str:
        return f"<Explorer of {plural(len(self.matrix), 'rhythm')}>"


def explore(
    corpus: DistanceMatrix | Source | Iterable[Source], *, measure: str | Function | None = None, by: str | None = None
) -> Explorer:
    """Return the explorer for up to 2,000 rhythms under a `measure`, or for a matrix computed from them.

    Examples
    --------
    >>> explore("flamenco")
    <Explorer of 5 rhythms>
    """
    return Explorer(as_matrix(corpus, measure, "the explorer", MOST_RHYTHMS, by))


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


def _data(matrix: DistanceMatrix) -> dict[str, Any]:
    """What assets/data.js reads."""
    if matrix.corpus is None or matrix._comparison is None:
        raise RhythmError("the explorer plays the rhythms themselves, which a saved matrix lacks. Give the sources.")
    packed, comparison = matrix.corpus._packed, matrix._comparison
    limits.check(len(packed.ticks), _MOST_ONSETS, "onsets in the explorer", "narrow the corpus with --bars")
    tree = Tree(matrix, "nj")
    triangle = matrix._square()[np.tril_indices(len(matrix), -1)].astype("<f8")
    return {
        "names": matrix.names,
        "measure": matrix.measure,
        "unit": matrix.unit,
        "timeUnit": packed.unit,
        "wraps": comparison.measure.wraps,
        "distances": base64.b64encode(triangle.tobytes()).decode(),
        "voices": packed.voices or [""],
        "weights": comparison.voice_weights(packed).tolist(),
        "timbres": [timbre_of(voice, v) for v, voice in enumerate(packed.voices or [""])],
        "ticks": [[packed.voice(row, v).tolist() for v in range(packed.width)] for row in range(len(packed))],
        "lengths": packed.lengths.tolist(),
        "resolutions": packed.resolutions.tolist(),
        "tree": {
            "parents": tree._parents.tolist(),
            "depths": tree._depths().round(6).tolist(),
            "rows": tree._rows().round(3).tolist(),
            "leaves": tree._leaves.tolist(),
            "order": tree._cycle,
            "fit": tree.fit,
        },
        "map": matrix.coordinates().round(6).tolist(),
        "groups": [
            [key, list(values)]
            for key, values in groupings(matrix.names, matrix.corpus).items()
            if len(set(values)) > 1
        ],
        "palette": PALETTE,
    }
