"""Make drums.npz, the weights that hear a kit. See README.md beside this file."""

import argparse
import multiprocessing
from pathlib import Path

import numpy as np

from rhythmswap.transcription.spectrum import BANDS, features

import clips
import kits
import performances
import sounds
from effects import equalised

_material = {}  # filled before the workers are forked


def _clip(seed):
    return clips.clip(_material, seed)


def gather_material(data, groove, seed):
    random = np.random.default_rng(seed)
    bank = sounds.collect(data)
    songs = performances.songs(data / "clean_midi")
    words = [
        word
        for path in sorted(data.glob("clean_midi/A*/*.mid"))
        for word in path.stem.split()
        if word.isalpha()
    ]
    voices = np.concatenate(
        [bank["voice"][k][0] for k in random.integers(len(bank["voice"]), size=100)]
    )
    _material.update(bank=bank, songs=songs, grooves=performances.grooves(groove), voices=voices)
    _material.update(
        music=clips.music(songs, data / sounds.SOUNDFONTS[0], random),
        speech=clips.speech(words, random),
    )
    print("instruments:", {kind: len(found) for kind, found in bank.items()})


def make_clips(count, seed):
    with multiprocessing.get_context("fork").Pool() as pool:
        made = pool.map(_clip, [(seed, k) for k in range(count)], 50)
    return [np.array(column) for column in zip(*made, strict=True)]


def train(levels, strengths, kinds, steps, seed, path):
    import torch
    from torch.nn import functional

    import fitting

    torch.manual_seed(seed)
    random, outputs = np.random.default_rng(seed), kits.OUTPUTS
    network = fitting.Network(3 * BANDS, 96, [1, 2, 4, 8, 1, 16, 32, 2], 2 * outputs + 5)
    importance = torch.tensor([1, 1.5, 1, 1.5, 1, 1, 1, 0.5])

    def loss_of_batch():
        chosen = random.integers(len(levels), size=8)
        found = network(
            torch.from_numpy(np.stack([features(equalised(levels[k], random)) for k in chosen]))
        )
        strength = torch.from_numpy(strengths[chosen]).float()
        is_hit = (strength > 0).float()
        hits = functional.binary_cross_entropy_with_logits(
            found[..., :outputs],
            fitting.widened(is_hit, 0.6),
            weight=importance,
            pos_weight=torch.tensor(1.5),
        )
        errors = (found[..., outputs : 2 * outputs].sigmoid() - fitting.widened(strength, 1)) ** 2
        kind = functional.cross_entropy(
            found[..., 2 * outputs :].mean(dim=1), torch.from_numpy(kinds[chosen])
        )
        return 10 * hits + 15 * (errors * fitting.widened(is_hit, 0.5)).mean() + 0.1 * kind

    fitting.fit(network, loss_of_batch, steps, path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("groove", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--output", type=Path, default=Path("src/rhythmswap/transcription/drums.npz")
    )
    given = parser.parse_args()
    gather_material(given.data, given.groove, given.seed)
    train(*make_clips(20_000, given.seed), 24_000, given.seed, given.output)
