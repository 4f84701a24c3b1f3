"""Make meters.npz, the weights that find the meter of hits, and beats and barlines in any meter.

See README.md beside this file.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from rhythmswap.model.tables import PITCHED
from rhythmswap.transcription.accents import COUNTS, FRAME_RATE, INPUTS, TimedHits, features

import arrangements
import fitting
from performances import degraded
from sounds import between

SECONDS = 12
FRAMES = SECONDS * FRAME_RATE


def example(grooves, songs, random):
    """An excerpt's features, its beats and barlines, the frames that count, and its meter."""
    meter = random.choice(5, p=[0.6, 0.17, 0.13, 0.05, 0.05])
    has_drums, has_pitches = random.choice(
        [(True, False), (True, True), (False, True)], p=[0.75, 0.12, 0.13]
    )
    is_groove = not has_pitches and random.random() < (0.15 if meter else 0.4)
    seconds = SECONDS if random.random() < 0.8 else random.uniform(3, SECONDS)
    rubato = between(random, 0.002, 0.015 if has_drums else 0.05)
    while True:
        played = arrangements.excerpt(
            grooves if is_groove else songs, COUNTS[meter], seconds, random, rubato
        )
        notes = played.notes
        notes = notes[
            np.where(notes["sound"] < PITCHED, has_drums, has_pitches) & (notes["start"] > 0.1)
        ]
        hits = degraded(
            TimedHits(notes["start"], notes["sound"], notes["strength"]), SECONDS, random
        )
        if len(hits.times) >= 10:
            break
    counted = np.zeros((FRAMES, 1), np.float32)
    counted[: int(hits.times.max() * FRAME_RATE) + 10] = 1
    return features(hits, FRAMES), arrangements.marks(played, FRAMES, FRAME_RATE), counted, meter


def train(data, groove, steps, seed, path):
    torch.manual_seed(seed)
    random = np.random.default_rng(seed)
    grooves = arrangements.by_count(arrangements.grooves(groove))
    songs = arrangements.by_count(arrangements.songs(data / "clean_midi"))
    dilations = [1, 2, 4, 8, 16, 32, 64, 3, 9, 27, 81, 5, 20, 1]
    network = fitting.Network(INPUTS, 64, dilations, 2 + len(COUNTS))

    def loss_of_batch():
        inputs, marks, counted, meter = fitting.batch(lambda: example(grooves, songs, random), 8)
        found = fitting.in_half_precision(network, inputs)
        on_marks = functional.binary_cross_entropy_with_logits(
            found[..., :2], fitting.widened(marks, 0.7), counted
        )
        overall = (found[..., 2:] * counted).sum(dim=1) / counted.sum(dim=1)
        return 10 * on_marks + 0.3 * functional.cross_entropy(overall, meter)

    fitting.fit(network, loss_of_batch, steps, path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("groove", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--output", type=Path, default=Path("src/rhythmswap/transcription/meters.npz")
    )
    given = parser.parse_args()
    train(given.data, given.groove, 30_000, given.seed, given.output)
