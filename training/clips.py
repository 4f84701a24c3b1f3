"""Makes clips of sound with known hits.

Most are performances played on random kits in random rooms. The rest are sounds that are no kit.
"""

import subprocess
import tempfile
from pathlib import Path

import mido
import numpy as np

from rhythmswap.model import drums
from rhythmswap.model.tables import PITCHED
from rhythmswap.transcription.spectrum import FRAME_RATE, band_levels

import performances
import sounds
from effects import coloured_noise, recorded
from kits import OUTPUTS, add, instrument, play, retuned
from sounds import RATE, between, filtered

SECONDS = 5
SIZE = SECONDS * RATE
# In the order of rhythmswap.transcription.drums.Kind.
KIT, PERCUSSION, MUSIC, SPEECH, NOISE = range(5)


def _excerpt(material, random):
    """The times, notes and strengths of some seconds of drumming.

    Hits before 0 only leave their tails.
    """
    while True:
        played = performances.choose(
            material["grooves" if random.random() < 0.6 else "songs"], random
        )
        is_drum = played.sounds < PITCHED
        if is_drum.sum() < 6:
            continue
        times = played.times[is_drum]
        notes = played.sounds[is_drum]
        strengths = played.strengths[is_drum]
        times = (times - times[random.integers(max(len(times) - 30, 1))]) * between(
            random, 0.85, 1.2
        )
        start = random.random()
        times = times + (0 if start < 0.25 else random.uniform(0, 0.6))
        kept = (times > (-0.001 if start < 0.5 else -1)) & (times < SECONDS)
        times = times[kept]
        notes = notes[kept].copy()
        strengths = strengths[kept]
        if random.random() < 0.3:  # so that a drum is known by its sound, more than by its place
            old, new = random.choice([36, 38, 37, 39, 42, 44, 46, 51, 45, 49], 2)
            notes[(notes == old) & (random.random(len(notes)) < random.choice([0.3, 1]))] = new
        if random.random() < 0.35:  # so that no hi-hat is taken for granted
            gone = random.random(len(notes)) < random.choice([0.2, 0.5, 1])
            kept = ~(
                np.isin(notes, drums.NOTES[random.choice(["hihat", "hihat", "kick", "snare"])])
                & gone
            )
            times, notes, strengths = times[kept], notes[kept], strengths[kept]
        if (times >= 0).sum() >= 4:
            return times, notes, strengths


def _kit(material, random):
    return play(material["bank"], *_excerpt(material, random), SIZE, random)


def _percussion(material, random):
    """Claps, a bell, hand drums, or taps."""
    if random.random() < 0.5:
        return _taps(material, random)
    times, _, strengths = _excerpt(material, random)
    kind = random.choice(["clap", "clap", "hand", "hand", "hand", "bell"])
    players = [instrument(material["bank"], kind, random)]
    if kind == "hand":
        players += [
            instrument(material["bank"], other, random)
            for other in ("hand", "bell")[: random.integers(3)]
        ]
    mix, hits, last = np.zeros(SIZE, np.float32), [], -9
    least_gap = random.uniform(0.08, 0.15 if kind == "hand" else 0.4)
    for time, strength in zip(times.tolist(), strengths.tolist(), strict=True):
        if time - last > least_gap:
            strokes, last = players[random.integers(len(players))], time
            stroke = retuned(strokes[random.integers(len(strokes))], random.uniform(0.96, 1.04))
            add(mix, stroke * (0.3 + strength), time)
            hits.append((time, 7, strength))
    return mix, hits


def _taps(material, random):
    """A tune tapped on a desk or a microphone, with finger lifts, clicks and clipping."""
    tap, lift, click = (
        instrument(material["bank"], random.choice(["tap"] * 5 + [other]), random)[-1]
        for other in (random.choice(["kick", "stick", "hand"]), "pedal", "closed")
    )
    gaps = (
        random.choice([0.5, 1, 1, 1, 1.5, 2, 4], 40)
        * random.uniform(0.3, 0.6)
        * random.normal(1, 0.06, 40)
    )
    mix, hits = np.zeros(SIZE, np.float32), []
    lifting = between(random, 0.005, 0.4)
    held = random.uniform(0.06, 0.2)
    for time in (np.cumsum(gaps) - gaps[0] * random.random()).tolist():
        if time < SECONDS:
            strength = random.uniform(0.6, 1)
            add(mix, retuned(tap, random.uniform(0.9, 1.1)) * strength, time)
            add(mix, lift * random.uniform(0, 0.5), time + random.uniform(0, 0.015))
            add(mix, lift * lifting * random.random(), time + held * random.uniform(0.6, 1.5))
            hits.append((time, 7, strength))
    clicking = between(random, 0.003, 0.05)
    for time in random.uniform(0, SECONDS, random.choice([0, 3, 15, 50])).tolist():
        add(mix, click[:600] * clicking * random.random(), time)
    if random.random() < 0.4:
        mix = np.clip(mix * between(random, 1, 12), -1, 1)
    if random.random() < 0.4:
        mix = filtered(mix, "lowpass", 3800, 14)
        steps = between(random, 20, 128)
        mix = filtered(
            np.round((mix + coloured_noise(random, SIZE) * between(random, 0.001, 0.02)) * steps)
            / steps,
            "lowpass",
            3900,
            20,
        )
    return mix, hits


def clip(material, seed):
    """A clip's band levels, each output's strength at each frame (0 for none), and its kind."""
    random = np.random.default_rng(seed)
    kind = random.choice(5, p=[0.75, 0.11, 0.08, 0.045, 0.015])
    hits = []
    if kind == KIT:
        mix, hits = _kit(material, random)
    elif kind == PERCUSSION:
        mix, hits = _percussion(material, random)
    elif kind == NOISE:
        swell = np.interp(
            np.arange(SIZE), np.linspace(0, SIZE, 9), random.uniform(random.random(), 1, 9)
        )
        mix = coloured_noise(random, SIZE) * swell
    else:
        source = material[
            "music" if kind == MUSIC else "voices" if random.random() < 0.3 else "speech"
        ]
        start = random.integers(len(source) - 2 * SIZE)
        mix = retuned(source[start : start + 2 * SIZE], between(random, 0.8, 1.3))[:SIZE]
        if kind == MUSIC and random.random() < 0.7:
            drumming, hits = _kit(material, random)
            mix = drumming + mix * (drumming.std() / (mix.std() + 1e-6) * between(random, 0.5, 2))
    levels = band_levels(recorded(mix, random, kind in (PERCUSSION, SPEECH, NOISE)), RATE)
    strengths = np.zeros((len(levels), OUTPUTS), np.float16)
    for time, output, strength in hits:
        if 0 <= (frame := round(time * FRAME_RATE)) < len(levels):
            strengths[frame, output] = max(strengths[frame, output], strength)
    return levels.astype(np.float16), strengths, kind


def music(songs, soundfont, random):
    """Six seconds each of the pitched notes of 120 songs, on random instruments."""
    messages = []
    for k in range(120):
        song = songs[random.integers(len(songs))]
        times = song.times - random.uniform(0.2, 0.7) * song.times[-1]
        kept = (times > 0) & (times < 6) & (song.sounds >= PITCHED)
        length = between(random, 0.15, 0.8)
        if random.random() < 0.3:  # one part alone
            kept &= np.searchsorted(
                [48, 68], song.sounds - PITCHED, side="right"
            ) == random.integers(2)
        for channel, programs in enumerate([(32, 40), (0, 56), (0, 96)]):
            program = int(random.integers(*programs))
            messages.append(
                (6 * k, mido.Message("program_change", channel=channel, program=program))
            )
        for time, pitch in zip(
            times[kept] + 6 * k, (song.sounds[kept] - PITCHED).tolist(), strict=True
        ):
            note = {"channel": (pitch >= 48) + (pitch >= 68), "note": pitch}
            messages += [
                (time, mido.Message("note_on", **note)),
                (time + length, mido.Message("note_off", **note)),
            ]
    return sounds.rendered(messages, soundfont)


def speech(words, random):
    """Random words in 80 of eSpeak's voices."""
    parts = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(80):
            voice = random.choice(["en", "en-us", "de", "fr", "es", "it"])
            voice += "+" + random.choice(
                ["m1", "m3", "m5", "m7", "f1", "f2", "f3", "f4", "f5", "klatt", "whisper"]
            )
            text = " ".join(
                word + random.choice(["", "", "", "", ",", "."])
                for word in random.choice(words, 16)
            )
            path = Path(folder, "said.wav")
            speed = str(random.integers(120, 220))
            subprocess.run(
                ["espeak-ng", "-v", voice, "-s", speed, "-w", path, "--", text], check=True
            )
            parts.append(sounds.read(path, 10))
    return np.concatenate(parts)
