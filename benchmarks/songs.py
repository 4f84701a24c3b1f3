"""Beats, barlines and drums in whole songs. Scores are mir_eval's.

    python benchmarks/songs.py FOLDER [--tuning]

FOLDER holds the repositories gtzan_mini and beat_this_annotations. Only the even-numbered clips are
used. Settings were chosen on those numbered 0 and 4, with --tuning; otherwise the rest are used.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import librosa
import mir_eval
import numpy as np
import soundfile

import rhythmswap as rs

from recordings import DRUMS, TUNED_ON, loaded, onset_score
from timing import DATA, fastest, head, heading, report, require, row

RATE = 22_050  # that of the clips
DRUM_LEVELS = (0, -6)  # decibels against the rest of a mix


def clips(folder: Path, tuning: bool) -> list[Path]:
    numbers = {path: int(path.stem[-5:]) for path in sorted(folder.glob("gtzan_mini/**/*.wav"))}
    return [path for path, k in numbers.items() if k % 2 == 0 and (k in (0, 4)) == tuning]


def score(truth, found) -> float:
    """F, without the first five seconds."""
    return mir_eval.beat.f_measure(*map(mir_eval.beat.trim_beats, (truth, found)))


def beats(folder: Path, paths: list[Path]) -> None:
    scores = {}
    for path in paths:
        name = f"gtzan_{path.stem.replace('.', '_')}.beats"
        truth = np.loadtxt(folder / "beat_this_annotations/gtzan/annotations/beats" / name)
        song = loaded(path, tempo="auto")
        found = song.beat_times if song else np.empty((0, 2))
        peer = librosa.beat.beat_track(y=librosa.load(path)[0], units="time")[1]
        scores[path] = (
            score(truth[:, 0], found[:, 0]),
            score(truth[truth[:, 1] == 1, 0], found[found[:, 1] == 1, 0]),
            score(truth[:, 0], peer),
            song is None,
        )
    head(f"{len(paths)} clips of GTZAN", ["beats", "downbeats", "librosa's beats", "refused"])
    for genre in [*sorted({path.parent.name for path in paths}), "all"]:
        chosen = [scores[path] for path in paths if genre in (path.parent.name, "all")]
        row(genre, [f"{value:.2f}" for value in np.mean(chosen, axis=0)])
    errors = 1.96 * np.std(list(scores.values()), axis=0, ddof=1) / np.sqrt(len(paths))
    row("95% interval", [f"±{error:.2f}" for error in errors])


def drums(paths: list[Path], tuning: bool, mix: Path) -> None:
    """Real drums are added to real music that has none. The two do not keep time together."""
    bands = [librosa.load(path)[0] for path in paths if path.parent.name in ("classical", "blues")]
    head("made mixes", [*DRUMS.values(), "mean"])
    for level in DRUM_LEVELS:
        scores = {drum: [] for drum in DRUMS.values()}
        for path in sorted((DATA / "drum-audio").glob("*_Drum.wav")):
            name = path.name.split("_")[1]
            if (name in TUNED_ON) != tuning:
                continue
            times, labels = np.loadtxt(path.with_name(f"MusicDelta_{name}_class.txt"), str).T
            kit = librosa.load(path)[0]
            for band in bands:
                sound = (
                    kit / kit.std() * 10 ** (level / 20) + np.resize(band, len(kit)) / band.std()
                )
                soundfile.write(mix, sound / abs(sound).max(), RATE)
                for label, drum in DRUMS.items():
                    if len(truth := times[labels == label].astype(float)):
                        scores[drum].append(onset_score(truth, loaded(mix, notes=drum)))
        means = [np.mean(values) for values in scores.values()]
        row(f"drums at {level} dB", [f"{mean:.2f}" for mean in [*means, np.mean(means)]])


def speed(paths: list[Path]) -> None:
    def peer():
        for sound, rate in map(librosa.load, paths):
            librosa.onset.onset_detect(y=sound, sr=rate)
            librosa.beat.beat_track(y=sound, sr=rate)

    ours, theirs = fastest(lambda: [loaded(path, tempo="auto") for path in paths], peer)
    heading()
    report(f"drums and bars of {len(paths)} clips", ours, "librosa's onsets and beats", theirs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tuning", action="store_true")
    given = parser.parse_args()
    require("drum-audio")
    warnings.simplefilter("ignore", rs.RhythmWarning)
    chosen = clips(given.folder, given.tuning)
    beats(given.folder, chosen)
    with tempfile.TemporaryDirectory() as name:
        drums(chosen, given.tuning, Path(name, "mix.wav"))
    speed(chosen[::3])
