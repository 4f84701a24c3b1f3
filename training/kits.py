"""Plays drum notes on a random kit."""

import numpy as np
from scipy import signal

from rhythmswap.model import drums

import sounds
from sounds import RATE, between, filtered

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


def retuned(sound, ratio):
    return np.interp(np.arange(0, len(sound) - 1, ratio), np.arange(len(sound)), sound).astype(
        np.float32
    )


def instrument(bank, kind, random):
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
        stroke = retuned(stroke, ratio)
        if layer is not None:
            stroke[: len(layer)] += layer[: len(stroke)]
        stroke *= np.exp(-np.arange(len(stroke), dtype=np.float32) / (damping * RATE))
        stroke = stroke + boost * signal.lfilter(*peak, stroke)
        stroke *= np.minimum(np.arange(len(stroke), 0, -1) / (0.3 * len(stroke)), 1)
        result.append((stroke / (abs(stroke).max() + 1e-9)).astype(np.float32))
    if len(result) == 1:
        pole = random.uniform(0, 0.7)
        soft = signal.lfilter(
            [1 - pole], [1, -pole], retuned(result[0], random.uniform(0.97, 1.03))
        )
        result = [(soft / (abs(soft).max() + 1e-9)).astype(np.float32), result[0], result[0]]
    return result


def add(mix, sound, seconds):
    start = int(seconds * RATE)
    sound = sound[max(-start, 0) : max(len(mix) - start, 0)]
    mix[max(start, 0) : max(start, 0) + len(sound)] += sound


def play(bank, times, notes, strengths, size, random):
    """The sound of some drumming, and its hits as (seconds, output, strength)."""
    mix = np.zeros(size, np.float32)
    hits = []
    curve = random.uniform(1, 2)
    closings = times[np.isin(notes, drums.NOTES["hihat"])]
    for own_notes, kind, output, least, greatest in _INSTRUMENTS:
        own = np.flatnonzero(np.isin(notes, own_notes) & (strengths > 0.1))
        if not len(own) or (output == 7 and random.random() < 0.5):
            continue
        if kind == "snare" and random.random() < 0.1:
            kind = "clap"
        strokes = instrument(bank, kind, random)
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
            add(mix, stroke, time)
            hits.append((time, output, strength))
    return mix, hits
