"""The table of onsets in docs/recordings.md: F-measure within 50 ms, by mir_eval, beside librosa's own detector.

Annotated hits under 30 ms apart are taken as one. The detector was tuned on the recordings marked *.
"""

import tempfile
from pathlib import Path

import librosa
import mir_eval
import numpy as np
import soundfile
from scipy.signal import butter, fftconvolve, sosfilt

import rhythmswap as rs

from timing import DATA, head, require, row

TUNED_ON = ("Hendrix", "Reggae", "poor microphone, 1")


def annotated(path):
    times = np.sort([float(line.split()[0]) for line in path.read_text().splitlines() if line.strip()])
    return times[np.append(True, np.diff(times) >= 0.03)]


def poor_taps(seed, folder):
    """Knocks of uneven strength in a ringing room, with hum and hiss, through a telephone's band, in 8 bits."""
    rng, rate = np.random.default_rng(seed), 8000
    times = 0.7 + np.cumsum(rng.choice([0.14, 0.28, 0.42, 0.8], 40) * rng.normal(1, 0.04, 40))
    sound, t = np.zeros(int((times[-1] + 2) * rate)), np.arange(800) / rate
    for start in (times * rate).astype(int):
        knock = np.sin(2 * np.pi * rng.uniform(200, 700) * t) + 0.6 * rng.normal(size=len(t))
        sound[start : start + len(t)] += rng.uniform(0.2, 1) * knock * np.exp(-t / rng.uniform(0.005, 0.02))
    room = 0.02 * rng.normal(size=3000) * np.exp(-np.arange(3000) / 600)
    sound = sound + fftconvolve(sound, room)[: len(sound)] + rng.normal(0, 0.03, len(sound))
    sound = sosfilt(butter(2, [200, 3000], "band", fs=rate, output="sos"), sound)
    sound += 0.03 * np.sin(2 * np.pi * 50 * np.arange(len(sound)) / rate)
    soundfile.write(folder / f"{seed}.wav", 0.5 * sound / abs(sound).max(), rate, "PCM_U8")
    return folder / f"{seed}.wav", times


def recordings(folder):
    for path in sorted((DATA / "drum-audio").glob("*_Drum.wav")):
        yield path.name.split("_")[1], path, annotated(path.with_name(path.name.replace("Drum.wav", "class.txt")))
    samba = next((DATA / "field").glob("*.wav"))
    yield "samba", samba, annotated(samba.with_suffix(".onsets.txt"))
    for seed in (1, 2):
        yield f"simulated taps, poor microphone, {seed}", *poor_taps(seed, folder)


if __name__ == "__main__":
    require("drum-audio", "field")
    head("recording", ["rhythmswap", "librosa", "librosa, hop 256"])
    with tempfile.TemporaryDirectory() as temporary:
        for name, path, truth in recordings(Path(temporary)):
            sound, rate = librosa.load(path)
            found = [rs.load(path, time="seconds").onsets]
            found += [librosa.onset.onset_detect(y=sound, sr=rate, hop_length=hop, units="time") for hop in (512, 256)]
            scores = [mir_eval.onset.f_measure(truth, np.array(times))[0] for times in found]
            row(name + " *" * name.endswith(TUNED_ON), [f"{score:.3f}" for score in scores])
