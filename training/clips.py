"""Makes clips of sound with known hits.

Most are performances played on random kits in random rooms. The rest are sounds that are no kit.
"""

import subprocess
import tempfile
from pathlib import Path

import mido
import numpy as np
from scipy import signal

from rhythmswap.model import drums
from rhythmswap.model.tables import PITCHED
from rhythmswap.transcription.spectrum import FRAME_RATE, band_levels

import performances
import sounds
from sounds import RATE, between, filtered

SECONDS = 5
SIZE = SECONDS * RATE
# In the order of rhythmswap.transcription.drums.Kind.
KIT, PERCUSSION, MUSIC, SPEECH, NOISE = range(5)
OUTPUTS = 8  # the seven drums of a kit, and other percussion

# For each instrument: its notes, the kind of sound that plays it, its output, and its least and
# greatest level in dB.
_INSTRUMENTS = [
    ((35, 36), "kick", 0, -8, 3),
    ((38, 40), "snare", 1, -8, 3),
    ((37,), "stick", 1, -12, 0),
    ((39,), "clap", 1, -10, 0),
    ((41, 43, 58), "toms", 2, -10, 2),
    ((45, 47), "toms", 2, -10, 2),
    ((48, 50), "toms", 2, -10, 2),
    ((22, 42), "closed", 3, -25, -3),
    ((44,), "pedal", 3, -25, -8),
    ((26, 46), "open", 4, -22, -4),
    ((51, 59), "ride", 5, -25, -7),
    ((53,), "ride", 5, -22, -6),
    ((49, 55), "crash", 6, -16, -2),
    ((52, 57), "crash", 6, -16, -2),
    ((54, 69, 70, 82), "shaker", 7, -24, -8),
    ((56, 67, 68, 75, 76, 77), "bell", 7, -18, -5),
    ((60, 61, 62, 63, 64, 65, 66), "hand", 7, -16, -4),
]
_HIHATS = ("closed", "pedal", "open")


def _retuned(sound, ratio):
    return np.interp(np.arange(0, len(sound) - 1, ratio), np.arange(len(sound)), sound).astype(
        np.float32
    )


def _instrument(bank, kind, random):
    """A soft, a middling and a hard stroke on a known drum, retuned, damped and filtered."""
    made = sounds.synthesised(kind, random) if kind == "tap" or random.random() < 0.25 else None
    source = "closed" if kind == "pedal" and random.random() < 0.4 else kind
    strokes = [made] if made is not None else bank[source][random.integers(len(bank[source]))]
    chosen = [strokes[k] for k in np.sort(random.integers(len(strokes), size=min(3, len(strokes))))]
    ratio = 2 ** (random.normal(0, 2.2) / 12)
    damping = between(random, 0.03, 0.5) * (
        6 if kind in ("open", "ride", "crash") else 2 if kind == "toms" else 1
    )
    damping = damping if random.random() < 0.4 else 9
    peak = signal.iirpeak(between(random, 80, 10_000), random.uniform(0.9, 3), fs=RATE)
    boost, layer = random.uniform(-0.8, 2.5), None
    if kind in bank and kind != "hand" and random.random() < 0.25:
        layer = bank[kind][random.integers(len(bank[kind]))][-1] * random.uniform(0.2, 1)
    result = []
    for stroke in chosen:
        stroke = _retuned(stroke, ratio)
        if layer is not None:
            stroke[: len(layer)] += layer[: len(stroke)]
        stroke *= np.exp(-np.arange(len(stroke), dtype=np.float32) / (damping * RATE))
        stroke = stroke + boost * signal.lfilter(*peak, stroke)
        stroke *= np.minimum(np.arange(len(stroke), 0, -1) / (0.3 * len(stroke)), 1)
        result.append((stroke / (abs(stroke).max() + 1e-9)).astype(np.float32))
    if len(result) == 1:
        pole = random.uniform(0, 0.7)
        soft = signal.lfilter(
            [1 - pole], [1, -pole], _retuned(result[0], random.uniform(0.97, 1.03))
        )
        result = [(soft / (abs(soft).max() + 1e-9)).astype(np.float32), result[0], result[0]]
    return result


def _add(mix, sound, seconds):
    start = int(seconds * RATE)
    sound = sound[max(-start, 0) : max(SIZE - start, 0)]
    mix[max(start, 0) : max(start, 0) + len(sound)] += sound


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
    """The sound of an excerpt, and its hits as (seconds, output, strength)."""
    times, notes, strengths = _excerpt(material, random)
    mix = np.zeros(SIZE, np.float32)
    hits = []
    curve = random.uniform(1, 2)
    closings = times[np.isin(notes, drums.NOTES["hihat"])]
    for own_notes, kind, output, least, greatest in _INSTRUMENTS:
        own = np.flatnonzero(np.isin(notes, own_notes) & (strengths > 0.1))
        if not len(own) or (output == 7 and random.random() < 0.5):
            continue
        if kind == "snare" and random.random() < 0.1:
            kind = "clap"
        strokes = _instrument(material["bank"], kind, random)
        gain = 10 ** (random.uniform(least, greatest) / 20)
        # The snare's wires rattle in sympathy.
        if kind in ("kick", "toms") and random.random() < 0.25:
            rattle = filtered(random.standard_normal(6000), "bandpass", (1500, 7000), 1)
            rattle *= (
                np.exp(-np.arange(6000) / 1200)
                * np.minimum(np.arange(6000) / 300, 1)
                * between(random, 3e-3, 0.03)
            )
            strokes = [
                stroke + np.pad(rattle, (0, len(stroke)))[: len(stroke)] for stroke in strokes
            ]
        for time, strength in zip(times[own].tolist(), strengths[own].tolist(), strict=True):
            stroke = strokes[
                int(
                    np.clip((strength + random.normal(0, 0.15)) * len(strokes), 0, len(strokes) - 1)
                )
            ]
            stroke = stroke * (gain * max(strength, 0.2) ** curve)
            later = closings[closings > time + 0.02]
            if kind in _HIHATS and len(later):
                tail = stroke[int((later[0] - time) * RATE) :]
                tail *= np.exp(-np.arange(len(tail), dtype=np.float32) / 500)
            _add(mix, stroke, time)
            hits.append((time, output, strength))
    return mix, hits


def _percussion(material, random):
    """Claps, a bell, hand drums, or taps."""
    if random.random() < 0.5:
        return _taps(material, random)
    times, _, strengths = _excerpt(material, random)
    kind = random.choice(["clap", "clap", "hand", "hand", "hand", "bell"])
    players = [_instrument(material["bank"], kind, random)]
    if kind == "hand":
        players += [
            _instrument(material["bank"], other, random)
            for other in ("hand", "bell")[: random.integers(3)]
        ]
    mix, hits, last = np.zeros(SIZE, np.float32), [], -9
    least_gap = random.uniform(0.08, 0.15 if kind == "hand" else 0.4)
    for time, strength in zip(times.tolist(), strengths.tolist(), strict=True):
        if time - last > least_gap:
            strokes, last = players[random.integers(len(players))], time
            stroke = _retuned(strokes[random.integers(len(strokes))], random.uniform(0.96, 1.04))
            _add(mix, stroke * (0.3 + strength), time)
            hits.append((time, 7, strength))
    return mix, hits


def _taps(material, random):
    """A tune tapped on a desk or a microphone, with finger lifts, clicks and clipping."""
    tap, lift, click = (
        _instrument(material["bank"], random.choice(["tap"] * 5 + [other]), random)[-1]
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
            _add(mix, _retuned(tap, random.uniform(0.9, 1.1)) * strength, time)
            _add(mix, lift * random.uniform(0, 0.5), time + random.uniform(0, 0.015))
            _add(mix, lift * lifting * random.random(), time + held * random.uniform(0.6, 1.5))
            hits.append((time, 7, strength))
    clicking = between(random, 0.003, 0.05)
    for time in random.uniform(0, SECONDS, random.choice([0, 3, 15, 50])).tolist():
        _add(mix, click[:600] * clicking * random.random(), time)
    if random.random() < 0.4:
        mix = np.clip(mix * between(random, 1, 12), -1, 1)
    if random.random() < 0.4:
        mix = filtered(mix, "lowpass", 3800, 14)
        steps = between(random, 20, 128)
        mix = filtered(
            np.round((mix + _noise(random) * between(random, 0.001, 0.02)) * steps) / steps,
            "lowpass",
            3900,
            20,
        )
    return mix, hits


def _noise(random, size=SIZE):
    """Noise of a random colour, perhaps with mains hum, at a standard deviation of 1."""
    noise = signal.lfilter(
        [1], [1, -random.choice([0, 0.8, 0.97, 0.995])], random.standard_normal(size)
    )
    noise /= noise.std()
    if random.random() < 0.3:
        hum = np.sin(np.arange(size) * (2 * np.pi * random.choice([50, 60, 100, 120]) / RATE))
        noise += np.tanh(hum * between(random, 0.5, 9)) * between(random, 0.5, 5)
    return (noise / noise.std()).astype(np.float32)


def _recorded(mix, random, is_cheap):
    """A sound after a room, a compressor, a tape or a cheap microphone."""
    mix = mix / (abs(mix).max() + 1e-9)
    if random.random() < 0.75:
        decay = between(random, 0.015, 0.2)
        time = np.arange(int(min(6 * decay, 0.8) * RATE)) / RATE
        room = filtered(
            random.standard_normal(len(time)), "lowpass", between(random, 1500, 12_000), 1
        )
        room *= np.exp(-time / decay) * (time > random.uniform(0.002, 0.025))
        room *= between(random, 0.08, 1) / np.linalg.norm(room)
        mix = mix + signal.fftconvolve(mix, room.astype(np.float32))[:SIZE]
    if random.random() < 0.4:
        release = np.exp(-1 / (between(random, 0.01, 0.15) * RATE))
        level = signal.lfilter([1 - release], [1, -release], abs(mix))
        mix = mix / (1 + level / between(random, 0.02, 0.2)) ** random.uniform(0.4, 1)
    if random.random() < 0.3:
        mix = np.tanh(mix / (abs(mix).max() + 1e-9) * between(random, 0.8, 4))
    mix = mix / (abs(mix).max() + 1e-9)
    if random.random() < 0.7:
        mix = mix + _noise(random) * between(random, 1e-4, 0.03 if is_cheap else 0.005)
    if random.random() < (0.3 if is_cheap else 0.03):
        steps = between(random, 30, 128)
        mix = np.round(mix * steps) / steps
    if random.random() < (0.4 if is_cheap else 0.08):
        mix = filtered(mix, "highpass", between(random, 50, 200))
    if random.random() < (0.5 if is_cheap else 0.15):
        mix = filtered(
            mix,
            "lowpass",
            random.choice([3800, 5200, 7600, 7600, 10_500, 10_500]),
            random.choice([2, 14]),
        )
    return mix.astype(np.float32)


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
        mix = _noise(random) * swell
    else:
        source = material[
            "music" if kind == MUSIC else "voices" if random.random() < 0.3 else "speech"
        ]
        start = random.integers(len(source) - 2 * SIZE)
        mix = _retuned(source[start : start + 2 * SIZE], between(random, 0.8, 1.3))[:SIZE]
        if kind == MUSIC and random.random() < 0.7:
            drumming, hits = _kit(material, random)
            mix = drumming + mix * (drumming.std() / (mix.std() + 1e-6) * between(random, 0.5, 2))
    levels = band_levels(_recorded(mix, random, kind in (PERCUSSION, SPEECH, NOISE)), RATE)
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
