"""The patterns that tell two sets of pieces apart.

`mean(x, B) - mean(x, A)` says how much a bar x belongs to the set A. Patterns are made from each
set's most characteristic bars, as `patterns` makes them from all.
"""

from dataclasses import replace

import numpy as np

from rhythmswap._kernel import Mask
from rhythmswap.analysis.patterns.bars import UNIT, distinct_bars
from rhythmswap.analysis.patterns.clusters import Form, choose, sample
from rhythmswap.analysis.patterns.found import Patterns, as_patterns, distances_by
from rhythmswap.measures.registry import FEEL
from rhythmswap.model.corpus import Corpus

_SAMPLE = 1500  # bars of each set
_EXTREME = 0.25  # of a set's bars
_PATTERNS = 3  # of each set


def telling_patterns(corpus: Corpus, is_first: Mask, cores: int) -> Patterns:
    """Up to three patterns for the pieces that are in the first set, and three for the others."""
    distinct, places, digests = distinct_bars(corpus, 1)
    distances = distances_by(FEEL, 1)
    samples = []
    for members in (is_first, ~is_first):
        votes = np.bincount(places.bars, places.votes() * members[places.pieces])
        rows, weights = sample(
            np.flatnonzero(votes), votes.astype(float).round(9), digests, _SAMPLE
        )
        samples.append((rows, weights / weights.sum()))

    sampled = distinct.take(np.concatenate([rows for rows, _ in samples]))
    signed = np.append(-samples[0][1], samples[1][1])
    belonging = np.split(distances(sampled, sampled) @ signed, [len(samples[0][0])])
    form_of_each = np.unique(distinct.forms[:, :UNIT], axis=0, return_inverse=True)[1]
    forms: dict[int, Form] = {}
    for (rows, weights), scores in zip(samples, (belonging[0], -belonging[1]), strict=True):
        order = np.argsort(-scores, kind="stable")
        extreme = order[np.cumsum(weights[order]) - weights[order] < _EXTREME]
        if not len(extreme):
            continue
        chosen = rows[extreme]
        bars = distinct.take(chosen)
        for form in choose(bars, weights[extreme], digests[chosen], _PATTERNS, distances, True):
            number = form_of_each[chosen[form.rows[0]]]
            everywhere = replace(form, rows=np.flatnonzero(form_of_each == number), patterns=[])
            forms.setdefault(number, everywhere).patterns += form.patterns
    return as_patterns([*forms.values()], corpus, distinct, places, distances, 6, 1, cores)
