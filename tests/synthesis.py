"""Drums and a band, synthesised, so that their true hits and beats are known."""

import numpy as np
import soundfile
from scipy import signal

RATE = 44_100
BEAT = {"kick": [0, 6, 8], "snare": [4, 12], "closed hihat": [0, 2, 4, 6, 8, 10, 12, 14]}


def drum(name):
    time, noise = np.arange(RATE // 4) / RATE, np.random.default_rng(0).normal(size=RATE // 4)
    if name == "kick":
        return np.sin(2 * np.pi * (55 * time + 1.5 * (1 - np.exp(-time / 0.015)))) * np.exp(
            -time / 0.05
        )
    if name == "snare":
        wires = signal.sosfilt(
            signal.butter(1, (900, 6000), "bandpass", fs=RATE, output="sos"), noise
        )
        return (0.5 * np.sin(2 * np.pi * 200 * time) + 0.6 * wires) * np.exp(-time / 0.045)
    return (
        0.15
        * signal.sosfilt(signal.butter(3, 7000, "highpass", fs=RATE, output="sos"), noise)
        * np.exp(-time / 0.02)
    )


def played(hits, seconds):
    """The sound of (seconds, drum) pairs."""
    sound = np.zeros(round(seconds * RATE) + RATE)
    for time, name in hits:
        sound[round(time * RATE) :][: RATE // 4] += drum(name)
    return 0.5 * sound[:-RATE]


def loop(tempo=100, bars=2, beat=BEAT, pulses=16):
    step = 15 / tempo
    hits = [
        (step * (pulses * bar + at), name)
        for bar in range(bars)
        for name in beat
        for at in beat[name]
    ]
    return played(hits, pulses * bars * step)


def bounce(path, tempo=100, bars=2):
    soundfile.write(path, loop(tempo, bars), RATE)
    return path


def band(tempo, bars):
    """A plucked chord on each beat and a bass note on each bar, which change at the barlines."""
    beat = round(60 / tempo * RATE)
    sound = np.zeros(4 * beat * (bars + 1))
    for k in range(4 * bars):
        root, third = [(48, 4), (53, 4), (45, 3), (55, 4)][k // 4 % 4]
        notes = [(root + 12 + step, 1) for step in (0, third, 7)] + [(root - 12, 4)] * (k % 4 == 0)
        for pitch, beats in notes:
            time = np.arange(beats * beat, dtype=np.float32) / RATE
            phase = 2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * time
            tone = sum(np.sin(partial * phase) / partial for partial in range(1, 9))
            envelope = np.exp(-2 * time / beats) * np.minimum(
                np.minimum(time, time[::-1]) / 0.01, 1
            )
            sound[k * beat :][: len(time)] += tone * envelope
    return 0.06 * sound[: 4 * beat * bars]


def f_measure(truth, found):
    matches = (abs(np.subtract.outer(truth, found)).min(axis=1) < 0.05).sum()
    return 2 * matches / (len(truth) + len(found))
