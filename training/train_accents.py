"""Make accents.npz, the weights that find beats and barlines among hits.

See README.md beside this file.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from rhythmswap.model.tables import PITCHED
from rhythmswap.transcription.accents import FRAME_RATE, INPUTS, TimedHits, features

import fitting
import performances

SECONDS = 10
FRAMES = SECONDS * FRAME_RATE


def example(grooves, songs, random):
    """An excerpt's features, its beats and barlines as (frames, 2), and the frames that count."""
    while True:
        played = performances.choose(grooves if random.random() < 0.35 else songs, random)
        start = random.uniform(0, max(played.times[-1] - 6, 0.5))
        speed = np.exp(random.normal(0, 0.06))
        is_drum = played.sounds < PITCHED
        kept = [is_drum, is_drum | True, ~is_drum][random.choice(3, p=[0.75, 0.12, 0.13])]
        seconds = SECONDS if random.random() < 0.8 else random.uniform(3, SECONDS)
        kept = kept & (played.times >= start) & (played.times < start + seconds * speed)
        drift = random.normal(0, 0.003)

        def clock(times, start=start, speed=speed, drift=drift):
            times = (times - start) / speed
            return times + drift * np.clip(times, 0, SECONDS) ** 2 + 0.1

        hits = performances.degraded(
            TimedHits(clock(played.times[kept]), played.sounds[kept], played.strengths[kept]),
            SECONDS,
            random,
        )
        if len(hits.times) >= 10:
            break
    marks = np.zeros((FRAMES, 2), np.float32)
    counted = np.zeros((FRAMES, 1), np.float32)
    for column, times in enumerate((played.beats, played.downbeats)):
        frames = np.rint(clock(times) * FRAME_RATE).astype(int)
        marks[frames[(frames >= 0) & (frames < FRAMES)], column] = 1
    counted[: int(hits.times.max() * FRAME_RATE) + 10] = 1
    return features(hits, FRAMES), marks, counted


def train(data, groove, steps, seed, path):
    torch.manual_seed(seed)
    random = np.random.default_rng(seed)
    grooves = performances.grooves(groove)
    songs = performances.songs(data / "clean_midi")
    network = fitting.Network(INPUTS, 56, [1, 2, 4, 8, 16, 32, 64, 3, 9, 27, 81, 5, 20], 2)

    def loss_of_batch():
        inputs, marks, counted = fitting.batch(lambda: example(grooves, songs, random), 8)
        return 10 * functional.binary_cross_entropy_with_logits(
            network(inputs), fitting.widened(marks, 0.7), counted
        )

    fitting.fit(network, loss_of_batch, steps, path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("groove", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--output", type=Path, default=Path("src/rhythmswap/transcription/accents.npz")
    )
    given = parser.parse_args()
    train(given.data, given.groove, 9000, given.seed, given.output)
