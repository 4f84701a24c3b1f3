"""MIDI performances as arrays, which the networks for drums alone and for accents learn from."""

import csv
from typing import NamedTuple

import numpy as np
import symusic

from rhythmswap.model import drums
from rhythmswap.model.tables import NAMELESS, PITCHED
from rhythmswap.transcription.accents import TimedHits


class Performance(NamedTuple):
    """Notes in order of time, with the beats and barlines that their file gives.

    Times are in seconds.
    """

    times: np.ndarray
    sounds: np.ndarray  # a drum's note, or PITCHED plus a pitch
    strengths: np.ndarray
    beats: np.ndarray
    downbeats: np.ndarray


def read(path):
    """A file's performance, or None if it is damaged or does not follow its own beats."""
    try:
        score = symusic.Score(path)
    except (RuntimeError, ValueError):
        return None
    tracks = [(track.notes.numpy(), track.is_drum) for track in score.tracks if len(track.notes)]
    meters = {(meter.numerator, meter.denominator) for meter in score.time_signatures} or {(4, 4)}
    if (
        not tracks
        or len(meters) > 1
        or not meters <= {(4, 4), (3, 4), (6, 8)}
        or score.end() > 2000 * score.tpq
    ):
        return None
    ticks = np.concatenate([notes["time"] for notes, _ in tracks])
    sounds = np.concatenate(
        [notes["pitch"].astype(int) + PITCHED * (not is_drum) for notes, is_drum in tracks]
    )
    strengths = np.concatenate([notes["velocity"] for notes, _ in tracks]) / 127
    count, beat = {(4, 4): (4, 1), (3, 4): (3, 1), (6, 8): (2, 1.5)}[meters.pop()]
    beat *= score.tpq
    if np.mean(abs((ticks / beat + 0.5) % 1 - 0.5) < 0.1) < 0.25:
        return None
    changes = np.array([0, *(tempo.time for tempo in score.tempos), score.end() + 8 * beat])
    lengths = np.array([0.5, *(tempo.mspq / 1e6 for tempo in score.tempos)]) / score.tpq
    clock = np.concatenate([[0], np.cumsum(np.diff(changes) * lengths)])
    beats = np.interp(np.arange(0, score.end() + beat, beat), changes, clock)
    order = np.argsort(ticks, kind="stable")
    return Performance(
        np.interp(ticks[order], changes, clock),
        sounds[order],
        strengths[order],
        beats,
        beats[::count],
    )


def grooves(folder):
    """The Groove MIDI Dataset's training split, less drummer 7, who is kept for testing."""
    with open(folder / "info.csv", encoding="utf-8") as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if row["split"] == "train" and row["drummer"] != "drummer7"
        ]
    paths = [folder / row["midi_filename"] for row in rows]
    return [
        found for path in paths if path.exists() and (found := read(path)) and found.times[-1] > 1
    ]


def songs(folder):
    """Every other Lakh song by the artists from A to L. The others are kept for testing."""
    paths = sorted(folder.glob("[A-L]*/*.mid"))[::2]
    return [found for path in paths if (found := read(path)) and found.times[-1] > 30]


def choose(performances, random):
    """One performance; a long one is likelier, but not in proportion."""
    while True:
        chosen = performances[random.integers(len(performances))]
        if random.random() ** 2 < chosen.times[-1] / 100:
            return chosen


def degraded(hits, seconds, random):
    """Hits as a transcription, a looser player or a list of bare times would give them."""
    times, sounds, strengths = hits
    kept = random.random(len(times)) > random.choice([0, 0, 0.05, 0.15])
    if random.random() < 0.3:
        kept &= (strengths > 0.3) & (sounds != 44)
    if random.random() < 0.2:
        kept &= ~np.isin(
            sounds, drums.NOTES[random.choice(["hihat", "cymbals", "crash", "kick", "toms"])]
        )
    if random.random() < 0.3:
        old, new = random.choice([42, 44, 46, 51, 49, 54, 45], 2)
        sounds = np.where(
            (sounds == old) & (random.random(len(times)) < random.choice([0.3, 1])), new, sounds
        )
    times = times + random.normal(0, random.choice([0.001, 0.004, 0.01]), len(times))
    strengths = np.clip(
        strengths + random.normal(0, random.choice([0, 0.05, 0.12]), len(times)), 0.05, 1
    )
    if random.random() < 0.12:
        kept &= np.diff(times, prepend=-1) > 0.03
        sounds = np.full(len(times), NAMELESS)
    if random.random() < 0.12:
        strengths = np.ones(len(times))
    kept &= (times >= 0) & (times < seconds - 0.05)
    return TimedHits(times[kept], sounds[kept], strengths[kept])
