"""Makes clips of whole songs with known hits and beats, and clips that are no songs."""

from typing import NamedTuple

import numpy as np

from rhythmswap.model.tables import PITCHED
from rhythmswap.transcription import harmony
from rhythmswap.transcription.accents import COUNTS
from rhythmswap.transcription.spectrum import FRAME_RATE, band_levels

import arrangements
import bands
import kits
from effects import coloured_noise, recorded
from sounds import RATE, between, filtered

SECONDS = 12
SIZE = SECONDS * RATE
# In the order of rhythmswap.transcription.drums.Kind, less percussion, which counts as a kit here.
KIT, MUSIC, SPEECH, NOISE = range(4)
OUTPUTS = kits.OUTPUTS + 1  # the last is any pitched note


class Clip(NamedTuple):
    """What the networks hear, and what they should say."""

    levels: np.ndarray
    changes: np.ndarray
    strengths: np.ndarray  # of each output at each frame, or 0
    marks: np.ndarray  # beats and barlines, at half the frame rate
    kind: int
    meter: int  # an index into COUNTS, or -1


def clip(material, seed):
    random = np.random.default_rng(seed)
    kind = random.choice(4, p=[0.07, 0.86, 0.055, 0.015])
    marks, meter, hits = np.zeros((SECONDS * FRAME_RATE // 2, 2)), -1, []
    if kind == SPEECH:
        mix = _spoken(material, random)
    elif kind == NOISE:
        knots = random.choice([3, 9, 40])
        swell = random.uniform(random.random(), 1, knots)
        mix = coloured_noise(random, SIZE)
        mix *= np.interp(np.arange(SIZE), np.linspace(0, SIZE, knots), swell)
    else:
        meter = random.choice(5, p=[0.76, 0.11, 0.06, 0.035, 0.035])
        played, mix, hits = _song(material, COUNTS[meter], kind == MUSIC, random)
        marks = arrangements.marks(played, len(marks), FRAME_RATE / 2)
    mix = recorded(mix, random, kind in (SPEECH, NOISE))
    if random.random() < 0.3:  # as if saved at 22 kHz
        mix = filtered(mix, "lowpass", 10_400, 20)
    levels = band_levels(mix, RATE)
    strengths = np.zeros((len(levels), OUTPUTS), np.float16)
    for time, output, strength in hits:
        if 0 <= (frame := round(time * FRAME_RATE)) < len(levels):
            strengths[frame, output] = max(strengths[frame, output], strength)
    changes = harmony.changes(mix, RATE)
    return Clip(levels.astype(np.float16), changes, strengths, marks.astype(bool), kind, meter)


def _spoken(material, random):
    source = material["voices" if random.random() < 0.15 else "speech"]
    start = random.integers(len(source) - 2 * SIZE)
    return kits.retuned(source[start : start + 2 * SIZE], between(random, 0.8, 1.3))[:SIZE]


def _song(material, count, has_band, random):
    """An excerpt, its sound, and its hits as (seconds, output, strength)."""
    has_drums = not has_band or random.random() < 0.78
    rubato = between(random, 0.003, 0.015 if has_drums else 0.07)
    while True:
        played = arrangements.excerpt(material["songs"], count, SECONDS, random, rubato)
        heard = played.notes[played.notes["start"] > 0]
        is_drum = heard["sound"] < PITCHED
        if is_drum.sum() >= 15 * has_drums and (~is_drum).sum() >= 20 * has_band:
            break
    mix, hits = np.zeros(SIZE, np.float32), []
    if has_band:
        mix, onsets = bands.play(material["samples"], played.notes, SIZE, random)
        mix /= mix.std() + 1e-9
        hits = [(time, kits.OUTPUTS, strength) for time, strength in onsets]
        if random.random() < 0.25:  # a rapper
            words = _spoken(material, random)
            mix += words * (between(random, 0.2, 2 if has_drums else 0.6) / words.std())
        if random.random() < 0.3:
            texture = material["textures"][random.integers(len(material["textures"]))]
            kits.add(mix, texture * between(random, 0.3, 3), random.uniform(-2, SECONDS - 2))
    if has_drums:
        drumming = _drumming(material, played, random)
        drums, strokes = kits.play(material["bank"], *drumming, SIZE, random)
        drums = recorded(drums, random, is_cheap=False)
        mix += drums * (10 ** (random.uniform(-13, 4) / 20) / (drums.std() + 1e-9))
        hits += strokes
    return played, mix, hits


def _drumming(material, played, random):
    """The times, notes and strengths of a song's drums, or of a real drummer's on its beats."""
    notes = played.notes[played.notes["sound"] < PITCHED]
    times = notes["start"] + random.normal(0, between(random, 0.001, 0.008), len(notes))
    if played.count == 4 and random.random() < 0.3:
        beat = np.median(np.diff(played.beats))
        takes = [take for take in material["grooves"] if 0.8 < take.beat / beat < 1.25]
        takes = [take for take in takes if take.notes["start"][-1] > len(played.beats) + 4]
        if takes:
            notes = takes[random.integers(len(takes))].notes
            bar = random.integers((notes["start"][-1] - len(played.beats)) // 4)
            numbers = np.arange(len(played.beats)) - played.beats.searchsorted(played.downbeats[0])
            times = np.interp(notes["start"] - 4 * bar, numbers, played.beats, -9, 99)
    strengths = np.clip(notes["strength"] + random.normal(0, 0.06, len(notes)), 0.11, 1)
    kept = np.flatnonzero((times > -1) & (times < SECONDS))
    kept = kept[np.argsort(times[kept])]
    return times[kept], notes["sound"][kept], strengths[kept]
