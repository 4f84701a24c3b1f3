"""Does a beat typed from a take find that take? And do saved clips last whole bars?

Two bars of kick and snare are rounded to sixteenths from the second beat of a bar in the middle of
each take of the Groove MIDI Dataset, and sought in all the takes.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import mido
import numpy as np

import rhythmswap as rs

LENGTH = 32  # pulses


def typed(take: rs.Rhythm) -> str | None:
    start = take.barlines[len(take.barlines) // 2] + 4
    lines = {}
    for drum in ("kick", "snare"):
        steps = np.floor(take.voices.get(drum, np.array([])) - start + 0.5)
        lines[drum] = "".join("x" if step in steps else "." for step in range(LENGTH))
    if min(line.count("x") for line in lines.values()) < 3:
        return None
    return " ".join(f"{drum}={line}" for drum, line in lines.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groove", type=Path)
    folder = parser.parse_args().groove
    warnings.simplefilter("ignore", rs.RhythmWarning)
    takes = rs.load_corpus(folder)
    first, in_five, exact = [], [], []
    for take in rs.load_corpus(folder, voices="kit"):
        if len(take.barlines) >= 8 and (query := typed(take)):
            matches = rs.find(query, takes, k=5)
            first.append(matches[0].name == take.name)
            in_five.append(take.name in [match.name for match in matches])
            with tempfile.TemporaryDirectory() as scratch:
                clip = matches[0].clip()
                clip.save(f"{scratch}/clip.mid", loop=True)
                file = mido.MidiFile(f"{scratch}/clip.mid")
                ticks = sum(message.time for message in mido.merge_tracks(file.tracks))
                exact.append(4 * ticks == clip.length * file.ticks_per_beat)
    print(f"{len(first)} queries: first {np.mean(first):.1%}, in five {np.mean(in_five):.1%}")
    print(f"clips that last exactly their bars: {np.mean(exact):.1%}")


if __name__ == "__main__":
    main()
