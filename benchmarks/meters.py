"""Is the meter of drums found, with no time signature and no tempo?

    python benchmarks/meters.py LAKH [--tuning]

The drums of Lakh songs that training never saw are saved without their tempo or meter, 20 seconds
from the middle of each. A song's meter is the one time signature of its file, if its pitched notes
bear that out. Settings were chosen on the artists from M to R, with --tuning; otherwise those from
S to Z are used.
"""

import argparse
import tempfile
import warnings
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import symusic

import rhythmswap as rs

from recordings import write
from timing import head, row

SECONDS = 20
METERS = [(4, 4), (3, 4), (6, 8), (5, 4), (7, 8), (7, 4)]


def is_in_its_meter(score, meter) -> bool:
    """Whether the long pitched notes recur with the bar, more than in threes or in fours.

    About half of the songs that are marked 3/4 are plain rock in 4/4.
    """
    notes = [note for track in score.tracks if not track.is_drum for note in track.notes]
    eighths = np.array([round(2 * note.time / score.tpq) for note in notes], int)
    lengths = [min(note.duration / score.tpq, 4) for note in notes]

    def contrast(size: int) -> float:
        sums = np.bincount(eighths % size, lengths, size)
        return sums.max() / (sums.mean() or 1)

    return contrast(8 * meter[0] // meter[1]) > contrast(6 if meter == (4, 4) else 8)


def excerpts(paths: list[Path]):
    """Each song's meter, the seconds in its bar, and its drums as (seconds, note, velocity).

    One song in twelve is enough of those in 4/4.
    """
    for k, path in enumerate(paths):
        try:
            score = symusic.Score(path, "second")
        except (RuntimeError, ValueError):
            continue
        meters = {(sign.numerator, sign.denominator) for sign in score.time_signatures}
        if (
            len(meters) != 1
            or (meter := meters.pop()) not in METERS
            or (meter == (4, 4) and k % 12)
        ):
            continue
        if not is_in_its_meter(symusic.Score(path), meter):
            continue
        start = (score.end() - SECONDS) / 2
        drums = [note for track in score.tracks if track.is_drum for note in track.notes]
        notes = sorted((note.time - start, note.pitch, note.velocity) for note in drums)
        notes = [note for note in notes if 0 <= note[0] < SECONDS]
        if len(notes) >= 40 and len({pitch for _, pitch, _ in notes}) > 1:
            middle = start + SECONDS / 2
            tempo = [120, *(tempo.qpm for tempo in score.tempos if tempo.time < middle)][-1]
            yield meter, 240 * meter[0] / meter[1] / tempo, notes


def bars_found(notes, path: Path) -> tuple[str, float]:
    """The meter that is found, and the seconds in its bar."""
    write(notes, path)
    try:
        beats = rs.load(path, tempo="auto", time="seconds").beat_times
    except rs.RhythmError:
        return "refused", 0
    downbeats = np.flatnonzero(beats[:, 1] == 1)
    count = np.bincount(np.diff(downbeats), minlength=1).argmax()
    meter = {4: "4/4", 3: "3/4", 2: "6/8", 5: "5", 7: "7"}.get(count, "refused")
    return meter, np.median(np.diff(beats[downbeats, 0]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lakh", type=Path)
    parser.add_argument("--tuning", action="store_true")
    given = parser.parse_args()
    warnings.simplefilter("ignore", rs.RhythmWarning)
    songs = sorted(given.lakh.glob("[M-R]*/*.mid" if given.tuning else "[S-Z]*/*.mid"))
    counts = defaultdict(Counter)
    with tempfile.TemporaryDirectory() as folder:
        for meter, bar, notes in excerpts(songs):
            found, seconds = bars_found(notes, Path(folder, "drums.mid"))
            counts[meter][found] += 1
            counts[meter]["bar of the written length"] += abs(seconds / bar - 1) < 0.05
    answers = ["4/4", "3/4", "6/8", "5", "7", "refused", "bar of the written length"]
    head("written in; found in", answers)
    for meter in METERS:
        row("{}/{}".format(*meter), [str(counts[meter][answer]) for answer in answers])
