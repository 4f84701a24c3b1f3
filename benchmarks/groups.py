"""How far the statistics of groups can be trusted, on the Groove MIDI Dataset.

Usage: python benchmarks/groups.py [oracle | halves | chance | intervals | contrast]
"""

import io
import sys
from collections import defaultdict
from functools import cache

import mido
import numpy as np
import symusic
from scipy.spatial.distance import cdist

import rhythmswap as rs

from timing import GROOVE, head, require, row

RUNS = 400


@cache
def beats():
    """The takes in 4/4 that are no fills, their matrix, and each one's style and session."""
    takes = rs.load_corpus(GROOVE, metadata=GROOVE / "info.csv")
    labels = takes.labels.query("beat_type == 'beat' and time_signature == '4-4'")
    takes = takes[labels.index]
    styles = labels["style"].str.partition("/")[0].to_numpy()
    return takes, rs.distance_matrix(takes, measure="feel"), styles, labels.session.to_numpy()


def of_rows(values, rows):
    return rs.DistanceMatrix(values[np.ix_(rows, rows)], map(str, range(len(rows))))


def oracle():
    from dcor import energy_distance

    points = np.random.default_rng(0).normal(size=(300, 5)) + np.arange(300)[:, None] // 200
    ours = rs.group_matrix(of_rows(cdist(points, points), range(300)), np.arange(300) // 200)
    theirs = energy_distance(points[:200], points[200:], estimation_stat="u_statistic")
    print(f"\nThe squared distance is {ours[0, 1] ** 2:.12f}, and dcor's {theirs:.12f}.")


def halves():
    _, matrix, styles, _ = beats()
    names, sizes = np.unique(styles, return_counts=True)
    chosen = np.isin(styles, names[np.argsort(-sizes)[:8]])
    matrix, numbers = matrix[chosen], np.unique(styles[chosen], return_inverse=True)[1]
    random, found = np.random.default_rng(0), []
    for _ in range(100):
        order = np.lexsort((random.random(len(numbers)), numbers))
        labels = 2 * numbers + np.argsort(order) % 2
        distances = rs.group_matrix(matrix, labels, bins=0).values + 9 * np.eye(16)
        found.append(distances.argmin(axis=1) == np.arange(16) ^ 1)
    print(f"\nHalf of one of the 8 largest styles is nearest its other half {np.mean(found):.0%}.")


def chance():
    """The share of p-values under 0.05, with two labels given at random."""
    takes, matrix, _, sessions = beats()
    session = np.unique(sessions, return_inverse=True)[1]
    found, random = rs.patterns(takes), np.random.default_rng(0)
    head("labels go at random to", ["blocks", "`group_matrix`", "`marks`, any pattern"])
    for title, units, together in (
        ("takes", np.arange(len(takes)), None),
        ("takes", np.arange(len(takes)), session),
        ("sessions", session, None),
        ("sessions", session, session),
    ):
        p_values = []
        for _ in range(RUNS):
            labels = random.permutation(units.max() + 1)[units] % 2
            pairs = rs.group_matrix(matrix, labels, together=together).pairs
            marks = found.marks(labels, together=together)
            p_values.append([pairs.p_value[0], marks.p_value.min()])
        shares = (np.array(p_values) < 0.05).mean(axis=0)
        row(title, ["none" if together is None else "sessions", *(f"{s:.1%}" for s in shares)])


def intervals():
    """How often an interval holds the distance between the populations that were drawn from."""
    _, matrix, styles, sessions = beats()
    random, counts = np.random.default_rng(0), (3, 5, 10, 30, 100)
    head("drawn from", ["true distance", *map(str, counts)])
    for first, second, unit in (
        ("rock", "rock", "takes"),
        ("funk", "hiphop", "takes"),
        ("rock", "jazz", "takes"),
        ("rock", "funk", "sessions"),
    ):
        a, b = (np.flatnonzero(styles == style) for style in (first, second))
        means = [matrix.values[np.ix_(*pair)].mean() for pair in ((a, b), (a, a), (b, b))]
        true = np.sqrt(max(2 * means[0] - means[1] - means[2], 0))
        units = sessions if unit == "sessions" else np.arange(len(styles))
        pools = [[rows[units[rows] == u] for u in np.unique(units[rows])] for rows in (a, b)]
        shares = []
        for count in counts:
            held = 0
            for _ in range(RUNS if count < 100 or unit == "takes" else 0):
                drawn = [pool[k] for pool in pools for k in random.integers(len(pool), size=count)]
                blocks = np.repeat(np.arange(2 * count), [len(rows) for rows in drawn])
                sample = of_rows(matrix.values, np.concatenate(drawn))
                pair = rs.group_matrix(sample, blocks // count, together=blocks).pairs.iloc[0]
                held += pair.low <= true <= pair.high
            shares.append(f"{held / RUNS:.0%}" if held else "")
        row(f"{unit} of {first} and {second}", [f"{true:.2f}", *shares])


def spliced(takes, count, random):
    """Pieces of eight bars, each from anywhere in the takes."""
    bars = [bar for path in takes.paths for bar in bars_of(path)]
    pieces = []
    for _ in range(count):
        score = symusic.Score(480)
        score.tracks.append(symusic.Track(is_drum=True))
        for place, k in enumerate(random.integers(len(bars), size=8)):
            for tick, pitch, velocity in bars[k]:
                note = symusic.Note(max(1920 * place + tick, 0), 10, pitch, velocity)
                score.tracks[0].notes.append(note)
        pieces.append(mido.MidiFile(file=io.BytesIO(score.dumps_midi())))
    return rs.load_corpus(pieces)


def bars_of(path):
    """The notes of each bar but the first and the last, with an early downbeat in its own bar."""
    bars = defaultdict(list)
    for note in symusic.Score(path).tracks[0].notes:
        bar = (note.time + 59) // 1920
        bars[bar].append((note.time - 1920 * bar, note.pitch, note.velocity))
    return [bars[k] for k in sorted(bars)[1:-1]]


def contrast():
    takes, _, styles, _ = beats()
    random = np.random.default_rng(0)
    order = random.permutation(len(takes))
    unseen, held_out, training = (takes[part.tolist()] for part in np.split(order, [90, 180]))
    is_jazz = styles[order[:180]] == "jazz"
    sets = {
        "unseen takes": unseen,
        "copies of training takes": training[:90],
        "bars spliced from them": spliced(training, 90, random),
        "collapsed: 3 unseen takes, 30 times each": rs.Corpus([*unseen[:3]] * 30),
        "one style: unseen jazz": takes[order[:180][is_jazz].tolist()],
        "unseen takes, quantised": rs.load_corpus(unseen.paths, quantize="1/16"),
    }
    head("", ["distance", "p", "precision", "coverage", "bars copied", "pieces", "timing"])
    found = {title: rs.contrast(made, training, held_out) for title, made in sets.items()}
    for title, own in {"the baseline": found["unseen takes"].baseline, **found}.items():
        whole = own.copies.query("whole").name.nunique() / 90
        shares = own.precision, own.coverage, own.copied, whole
        cells = f"{own.distance:.2f}", f"{own.p_value:.3f}", *(f"{s:.0%}" for s in shares)
        row(title, [*cells, f"{own.timing_spread:.2f}"])


SECTIONS = [oracle, halves, chance, intervals, contrast]

if __name__ == "__main__":
    require("groove")
    for section in SECTIONS:
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            section()
