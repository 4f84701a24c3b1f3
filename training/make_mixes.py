"""Render the clips that train_mixes.py learns from. See README.md beside this file."""

import argparse
import multiprocessing
from pathlib import Path

import numpy as np

import arrangements
import bands
import clips
import mixes
import sounds

# Recorded sounds that are no drums.
_TEXTURES = (
    "usr/share/sonic-pi/samples/ambi_*",
    "usr/share/sonic-pi/samples/guit_*",
    "usr/share/sonic-pi/samples/bass_*",
    "stargate-sample-pack/stargate-sample-pack/fugue-state-audio/guitar-fx/*",
    "stargate-sample-pack/stargate-sample-pack/microlag/One-Shots/Vocals/*",
)
_material = {}  # filled before the workers are forked


def _clip(seed):
    return mixes.clip(_material, seed)


def gather_material(data, groove, seed):
    random = np.random.default_rng(seed)
    with multiprocessing.get_context("fork").Pool() as pool:
        samples = np.concatenate(pool.starmap(bands.sample, bands.sampling_jobs(data), 1))
    bank = sounds.collect(data)
    titles = sorted(data.glob("clean_midi/A*/*.mid"))
    words = [word for path in titles for word in path.stem.split() if word.isalpha()]
    voices = [bank["voice"][k][0] for k in random.integers(len(bank["voice"]), size=200)]
    textures = [path for pattern in _TEXTURES for path in sorted(data.glob(pattern))]
    _material.update(
        samples=np.split(samples, len(sounds.SOUNDFONTS)),
        bank=bank,
        songs=arrangements.by_count(arrangements.songs(data / "clean_midi")),
        grooves=arrangements.by_count(arrangements.grooves(groove))[4],
        speech=np.concatenate([clips.speech(words, random) for _ in range(3)]),
        voices=np.concatenate(voices),
        textures=[sounds.read(path, 10) for path in textures],
    )


def make_clips(count, seed, path):
    with multiprocessing.get_context("fork").Pool() as pool:
        made = pool.map(_clip, [(seed, k) for k in range(count)], 25)
    np.savez(path, **dict(zip(mixes.Clip._fields, zip(*made, strict=True), strict=True)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("groove", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    gather_material(given.data, given.groove, given.seed)
    make_clips(10_000, given.seed, given.output)
