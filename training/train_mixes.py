"""Make the weights that hear a whole song: its drums, or its beats. See README.md beside this."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from rhythmswap.transcription.accents import COUNTS
from rhythmswap.transcription.mixes import BEAT_INPUTS, beat_features
from rhythmswap.transcription.spectrum import BANDS, FRAME_RATE, features

import fitting
import mixes
from effects import equalised

_EXCERPT = 4 * FRAME_RATE


def train_drums(clips, steps, random, path):
    """Each output's probability and strength."""
    network = fitting.Network(3 * BANDS, 128, [1, 2, 4, 8, 1, 16, 32, 64, 2], 2 * mixes.OUTPUTS)
    importance = torch.tensor([1.5, 2, 0.7, 1.5, 1, 0.7, 0.7, 0.3, 0.4])
    bare = np.flatnonzero((clips.kind == mixes.MUSIC) & ~clips.strengths[..., :-1].any(axis=(1, 2)))

    def example():
        row, start = random.integers(len(clips.kind)), random.integers(8 * FRAME_RATE + 1)
        levels = clips.levels[row, start : start + _EXCERPT].astype(np.float32)
        strengths = clips.strengths[row, start : start + _EXCERPT].astype(np.float32)
        if random.random() < 0.4:  # another band plays too, so that no clip is met twice
            row, start = random.choice(bare), random.integers(8 * FRAME_RATE + 1)
            other = equalised(clips.levels[row, start : start + _EXCERPT], random)
            gain = random.uniform(-14, 0)
            other += levels.max() - other.max() + gain
            levels = 10 * np.log10(10 ** (levels / 10) + 10 ** (other / 10))
            added = clips.strengths[row, start : start + _EXCERPT] * 10 ** (gain / 40)
            strengths = np.maximum(strengths, added)
        return features(equalised(levels, random)), strengths

    def loss_of_batch():
        inputs, strengths = fitting.batch(example, 12)
        found, is_hit = fitting.in_half_precision(network, inputs), (strengths > 0).float()
        hits = functional.binary_cross_entropy_with_logits(
            found[..., : mixes.OUTPUTS],
            fitting.widened(is_hit, 0.6),
            weight=importance,
            pos_weight=torch.tensor(1.5),
        )
        errors = (found[..., mixes.OUTPUTS :].sigmoid() - fitting.widened(strengths, 1)) ** 2
        return 10 * hits + 5 * (errors * fitting.widened(is_hit, 0.5)).mean()

    fitting.fit(network, loss_of_batch, steps, path)


def train_beats(clips, steps, random, path):
    """A beat, a barline, each meter and each kind of sound. Kick and snare only help it learn."""
    meters = len(COUNTS)
    dilations = [1, 2, 4, 8, 16, 32, 64, 3, 9, 27, 81, 5, 20, 1]
    network = fitting.Network(BEAT_INPUTS, 88, dilations, 2 + meters + 4 + 2)

    def example():
        row = random.integers(len(clips.kind))
        changes = clips.changes[row] * random.uniform(0.5, 1.2) * (random.random() < 0.9)
        inputs = beat_features(features(equalised(clips.levels[row], random)), changes)
        inputs += random.standard_normal(inputs.shape, np.float32) * random.uniform(0, 0.15)
        drums = clips.strengths[row, :, :2].reshape(-1, 2, 2).max(axis=1) > 0
        marks = np.hstack([clips.marks[row], drums], dtype=np.float32)
        return inputs, marks, clips.meter[row], clips.kind[row]

    def loss_of_batch():
        inputs, marks, meter, kind = fitting.batch(example, 8)
        found = fitting.in_half_precision(network, inputs)
        on_marks = functional.binary_cross_entropy_with_logits(
            found[..., [0, 1, -2, -1]],
            fitting.widened(marks, 0.7),
            weight=torch.tensor([2, 2, 0.3, 0.3]),
        )
        overall = found.mean(dim=1)
        on_meter = functional.cross_entropy(
            overall[:, 2 : 2 + meters], meter, ignore_index=-1, reduction="sum"
        )
        on_kind = functional.cross_entropy(overall[:, 2 + meters : -2], kind, label_smoothing=0.02)
        return 10 * on_marks + 0.03 * on_meter + 0.2 * on_kind

    fitting.fit(network, loss_of_batch, steps, path)


if __name__ == "__main__":
    trainers = {"drums": (train_drums, 40_000), "beats": (train_beats, 30_000)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", choices=trainers)
    parser.add_argument("clips", type=Path, help="the file that make_mixes.py wrote")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--folder", type=Path, default=Path("src/rhythmswap/transcription"))
    given = parser.parse_args()
    torch.manual_seed(given.seed)
    train, steps = trainers[given.network]
    output = given.folder / f"mix_{given.network}.npz"
    train(mixes.Clip(**np.load(given.clips)), steps, np.random.default_rng(given.seed), output)
