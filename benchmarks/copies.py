"""Does `duplicates` put a recording with its copies, and a bounce with its MIDI?

    python benchmarks/copies.py [--loops FOLDER] [--soundfont FILE ...] [--tuning]

The arguments are those of recordings.py. The copies are made by FFmpeg, which must be on the path.
"""

import argparse
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np

import rhythmswap as rs

from recordings import bounce, loop_files, takes
from timing import GROOVE, head, row

# Each copy's name, and FFmpeg's arguments for it.
COPIES = {
    "48k.flac": "-ar 48000",
    "22k.wav": "-ar 22050",
    "mono.aiff": "-ac 1",
    "quiet.wav": "-af volume=-18dB",
    "late.wav": "-af adelay=370:all=1",
    "small.mp3": "-b:a 128k",
    "aac.m4a": "-b:a 128k",
    "vorbis.ogg": "-q:a 3",
}


def groups_of(sources) -> dict[str, int]:
    found = rs.duplicates(sources)
    return dict(zip(found["path"].map(lambda path: Path(path).name), found["group"], strict=True))


def copy_loops(paths: list[Path], folder: Path) -> None:
    """The names say nothing of the tempo."""
    for k, path in enumerate(paths):
        stem = folder / (chr(97 + k // 26) + chr(97 + k % 26))
        Path(f"{stem}-original.mp3").write_bytes(path.read_bytes())
        for name, arguments in COPIES.items():
            command = ["ffmpeg", "-v", "error", "-i", path, *arguments.split(), f"{stem}-{name}"]
            subprocess.run(command, check=True)


def copies(folder: Path) -> None:
    groups = groups_of(folder)
    stems = sorted({path.name[:2] for path in folder.iterdir()})
    head(f"copies of {len(stems)} loops", ["grouped with the original"])
    shares = []
    for name in COPIES:
        joined = [
            groups.get(f"{stem}-{name}", -1) == groups.get(f"{stem}-original.mp3") for stem in stems
        ]
        shares.append(np.mean(joined))
        row(name, [f"{shares[-1]:.0%}"])
    row("all", [f"{np.mean(shares):.0%}"])
    members = {(group, name[:2]) for name, group in groups.items()}
    row("different loops that were joined", [str(len(members) - len(set(groups.values())))])


def bounce_takes(half: int, soundfonts: list[Path], folder: Path) -> None:
    for k, take in enumerate(takes(half)):
        name = take["midi_filename"].replace("/", "-")
        (folder / name).write_bytes((GROOVE / take["midi_filename"]).read_bytes())
        bounce(
            take,
            soundfonts[k % len(soundfonts)],
            folder / f"{chr(97 + k % 26) * (1 + k // 26)}.wav",
        )


def bounces(half: int, folder: Path) -> None:
    groups, rows = groups_of(folder), takes(half)
    sources = [groups.get(take["midi_filename"].replace("/", "-"), -1) for take in rows]
    found = [groups.get(f"{chr(97 + k % 26) * (1 + k // 26)}.wav") for k in range(len(rows))]
    head(f"bounces of {len(rows)} takes", ["result"])
    row("grouped with their MIDI", [f"{np.mean(np.equal(sources, found)):.0%}"])
    row("different takes that were joined", [str(len(groups) - 2 * len(set(groups.values())))])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loops", type=Path)
    parser.add_argument("--soundfont", type=Path, nargs="+")
    parser.add_argument("--tuning", action="store_true")
    given = parser.parse_args()
    warnings.simplefilter("ignore", rs.RhythmWarning)
    half = 0 if given.tuning else 1
    if given.loops:
        with tempfile.TemporaryDirectory() as name:
            copy_loops(loop_files(given.loops, half), Path(name))
            copies(Path(name))
    if given.soundfont:
        with tempfile.TemporaryDirectory() as name:
            bounce_takes(half, given.soundfont, Path(name))
            bounces(half, Path(name))
