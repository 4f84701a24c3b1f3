"""Plays the pitched parts of a song: sampled instruments, amplifiers and a synthetic singer."""

import mido
import numpy as np
from scipy import signal

from rhythmswap.model.tables import PITCHED

import sounds
from kits import add
from sounds import RATE, between, filtered

_PROGRAMS = 112  # the rest are percussion and sound effects
_LOWEST, _HIGHEST = 28, 92  # pitches
_HELD = 2.2  # seconds for which each note is sampled
_GUITARS, _BASSES = range(24, 32), range(32, 40)
_FORMANTS = [(750, 1150), (530, 1850), (300, 2250), (480, 850), (330, 750), (650, 1650)]  # Hz


def sample(soundfont, first_program):
    """Every note of 16 programs, as 16-bit (programs, pitches, samples)."""
    pitches, messages = range(_LOWEST, _HIGHEST + 1), []
    for k in range(16 * len(pitches)):
        program, pitch = first_program + k // len(pitches), pitches[k % len(pitches)]
        start = k * (_HELD + 0.05)
        messages += [
            (start, mido.Message("program_change", program=program)),
            (start + 0.01, mido.Message("note_on", note=pitch, velocity=100)),
            (start + 0.02 + _HELD, mido.Message("control_change", control=120)),
        ]
    size = round((_HELD + 0.05) * RATE)
    played = np.pad(sounds.rendered(messages, soundfont), (0, size))[: 16 * len(pitches) * size]
    notes = played.reshape(16, len(pitches), size)[:, :, RATE // 100 :][:, :, : int(_HELD * RATE)]
    return (notes * (32_000 / abs(notes).max(axis=(1, 2), keepdims=True))).astype(np.int16)


def sampling_jobs(data):
    """The arguments of `sample` for every program of every soundfont."""
    return [(data / font, first) for font in sounds.SOUNDFONTS for first in range(0, _PROGRAMS, 16)]


def play(samples, notes, size, random):
    """The sound of pitched notes, and those that can be heard to start, as (seconds, strength)."""
    mix, onsets = np.zeros(size, np.float32), []
    notes = notes[(notes["sound"] >= PITCHED) & (notes["program"] < _PROGRAMS)]
    notes = notes[notes["start"] + np.minimum(notes["length"], _HELD) > 0]
    parts = random.permutation(np.unique(notes["part"]))[: random.choice([2, 4, 7, 7])]
    has_singer, looseness = random.random() < 0.65, between(random, 0.002, 0.016)
    is_rock = random.random() < 0.25
    for part in parts:
        line = notes[notes["part"] == part][:400]
        line["start"] += random.normal(0, looseness / 2) + random.normal(0, looseness, len(line))
        line["strength"] *= np.exp(random.normal(0, 0.12, len(line)))
        line = line[np.argsort(line["start"])]
        program = int(line["program"][0])
        is_melody = len(line) > 5 and np.mean(np.diff(line["start"]) > 0.07) > 0.85
        if has_singer and is_melody and np.median(line["sound"]) > PITCHED + 52:
            sound, level, has_singer = _sung(line, size, random), random.uniform(-2, 8), False
        else:
            if is_rock and program not in _BASSES and random.random() < 0.6:
                program = random.integers(27, 31)
            elif random.random() < 0.3:  # another of its family
                program = program // 8 * 8 + random.integers(8)
            font = samples[random.integers(len(samples))]
            sound = _amplified(_sampled(font[program], line, size, random), program, random)
            level = random.normal(2 if program in _BASSES else -3, 4)
        loudness = np.sqrt(np.quantile(np.square(sound).reshape(-1, RATE // 4).mean(axis=1), 0.9))
        mix += sound * np.float32(10 ** (level / 20) / max(loudness, abs(sound).max() / 12, 1e-6))
        onsets += [(time, level) for time in line["start"].tolist()]
    loudest = max((level for _, level in onsets), default=0)
    return mix, [(time, 10 ** ((level - loudest) / 40)) for time, level in onsets]


def _sampled(instrument, notes, size, random):
    mix = np.zeros(size, np.float32)
    release = np.exp(-np.linspace(0, 5, int(between(random, 0.04, 0.5) * RATE), dtype=np.float32))
    attack = np.linspace(0, 1, int(RATE * random.choice([0.001] * 4 + [0.02, 0.07])))
    # The noise of a pick, a key or a finger, which is no drum.
    click = filtered(random.standard_normal(1200), "highpass", between(random, 300, 5000), 1)
    click *= np.exp(-np.arange(1200) / between(random, 40, 400))
    click *= between(random, 300, 6000) * (random.random() < 0.35)
    holding = random.choice([0.6, 1, 1, 1, 1.6])
    for start, length, strength, sound, *_ in notes.tolist():
        pitch = min(max(sound - PITCHED, _LOWEST + (sound - PITCHED - _LOWEST) % 12), _HIGHEST)
        held = int(max(length * holding, 0.06) * RATE)
        note = instrument[pitch - _LOWEST, : held + len(release)].astype(np.float32)
        note[: len(attack)] *= attack
        note[: len(click)] += click
        note[-len(release) :] *= release
        add(mix, note * strength**1.5, start)
    return mix / (abs(mix).max() + 1e-9)


def _amplified(sound, program, random):
    if random.random() < (0.5 if program in _GUITARS else 0.12):
        sound = np.tanh(sound * between(random, 2, 40 if program in _GUITARS else 6))
        sound = filtered(sound, "lowpass", between(random, 2500, 9000))
    if random.random() < 0.6:
        peak = signal.iirpeak(between(random, 80, 9000), random.uniform(0.7, 2), fs=RATE)
        sound = sound + random.uniform(-0.8, 4) * signal.lfilter(*peak, sound).astype(np.float32)
    if random.random() < 0.2:  # a chorus, or an echo
        delay = int(between(random, 0.01, 0.4) * RATE)
        sound[delay:] += random.uniform(0.2, 0.6) * sound[:-delay]
    return sound


def _sung(notes, size, random):
    """A buzz with slides and vibrato, through a vowel for each note, with some consonants."""
    mix = np.zeros(size, np.float32)
    pitches = notes["sound"] - PITCHED
    pitches = pitches - 12 * round((np.median(pitches) - random.uniform(50, 70)) / 12)
    vibrato, breath = random.uniform(0, 0.5), between(random, 0.01, 0.3)
    hiss = between(random, 0.1, 1.2)
    for k, (start, length, strength, *_) in enumerate(notes.tolist()):
        time = np.arange(int(np.clip(length + 0.05, 0.12, 2) * RATE), dtype=np.float32) / RATE
        slide = float(pitches[max(k - 1, 0)] - pitches[k] + random.normal(0, 1))
        pitch = slide * np.exp(-time / 0.04) + vibrato * np.sin(35 * time) + float(pitches[k])
        buzz = np.cumsum(440 * 2 ** ((pitch - 69) / 12) / RATE) % 1 - 0.5
        buzz += breath * random.standard_normal(len(time), np.float32)
        formants = [*_FORMANTS[random.integers(len(_FORMANTS))], 2800]
        vowel = sum(signal.lfilter(*signal.iirpeak(hz, 6, fs=RATE), buzz) for hz in formants)
        vowel *= np.minimum(np.minimum(time / random.uniform(0.01, 0.06), time[::-1] / 0.05), 1)
        add(mix, vowel * strength / vowel.std(), start)
        if random.random() < 0.55:
            count = int(between(random, 0.015, 0.14) * RATE)
            pole = random.uniform(-0.8, 0.5)
            noise = signal.lfilter([1, -1], [1, -pole], random.standard_normal(count))
            noise *= np.hanning(count) / noise.std() * hiss * random.random() * strength
            add(mix, noise, start - count / RATE if random.random() < 0.7 else start + length)
    return mix
