"""Tables of times with other columns beside them: each is read right, or refused."""

import numpy as np
import pytest

import rhythmswap as rs

from builders import saved


def read(tmp_path, text, **options):
    return rs.load(saved(tmp_path / "take.csv", text), **options)


def table(random):
    """Onsets, and columns that go with them, each under one of its usual headings."""
    count = random.integers(6, 40)
    gaps = random.uniform(0.1, 0.9, count).round(3)
    times = gaps.cumsum().round(3)
    lengths = (random.uniform(0.2, 0.9, count) * np.append(gaps[1:], 0.5)).round(3)
    others = {
        ("end", "offset", "tmax", "End time (s)"): (times + lengths).round(3),
        ("duration", "dur_s"): lengths,
        ("IOI", "interval"): gaps,
        ("tap_number", "index", "onset no."): np.delete(np.arange(1, count + 2), count // 2),
        ("pitch", "midi note"): random.integers(48, 84, count),
        ("velocity", "onset_strength"): random.integers(1, 128, count),
        ("drum", "label"): random.choice(["kick", "snare", "hh"], count),
        ("beat", "beat_number"): np.arange(count) % 4 + 1,
        ("trial", "take"): np.ones(count, int),
        ("confidence", "x"): random.random(count).round(2),
    }
    kept = random.choice(len(others), random.integers(1, 5), replace=False)
    columns = [(("time", "onset", "start", "tmin", "tap_time"), times)]
    columns += [list(others.items())[k] for k in kept]
    return times, [
        (random.choice(columns[k][0]), columns[k][1]) for k in random.permutation(len(columns))
    ]


@pytest.mark.parametrize(("has_headings", "least_read"), [(True, 1), (False, 0.75)])
def test_known_onsets_among_other_columns_are_read_or_refused(tmp_path, has_headings, least_read):
    random, outcomes = np.random.default_rng(0), []
    for _ in range(250):
        times, columns = table(random)
        rows = zip(
            *([heading] * has_headings + list(cells) for heading, cells in columns), strict=True
        )
        mark = random.choice(list(",;\t"))
        text = "\n".join(mark.join(map(str, row)) for row in rows)
        try:
            assert read(tmp_path, text).onsets == pytest.approx(times), text
            outcomes.append(True)
        except rs.RhythmError:
            outcomes.append(False)
    assert np.mean(outcomes) >= least_read


@pytest.mark.parametrize(
    "text",
    [
        "kick start,kick end\n0.5,0.6\n1.0,1.2\n1.75,1.8\n",
        "0.6\t0.5\n1.2\t1.0\n1.8\t1.75\n",
        "type,time,velocity\nnote_on,0.5,9\nnote_on,0.6,0\nnote_on,1,9\ncontrol_change,1.1,5\nnote_on,1.75,9\n",
        "M1\t0.5\nM2\t1.0\nM3\t1.75\n",
        "time,velocity\n0.5,90\n1.0,80\n1.75,70\nTotal,240\n",
        "claps\t\t00:00:00.500\t0.5\t00:00:00.600\t0.6\t00:00:00.100\t0.1\ta\nclaps\t\t00:00:01.000\t1.0\t00:00:01.200\t1.2\t00:00:00.200\t0.2\tb\nclaps\t\t00:00:01.750\t1.75\t00:00:01.800\t1.8\t00:00:00.050\t0.05\tc\n",
        "```\n0.5\n1.0\n1.75\n```\n",
        "| time | drum |\n|---:|:---|\n| 0.5 | kick |\n| 1.0 | snare |\n| 1.75 | kick |\n",
        "onset_beat,onset_sec\n1,0.5\n2,1.0\n3.5,1.75\n",
        "time,kick,snare\n0.5,x,\n0.75,,\n1.0,,x\n1.75,x,x\n",
    ],
)
def test_ends_events_and_totals_are_no_onsets(tmp_path, text):
    assert read(tmp_path, text).onsets.tolist() == [0.5, 1, 1.75]


def test_intervals_are_summed(tmp_path):
    assert read(tmp_path, "tap,IOI (ms)\n1,NA\n2,500\n3,250\n").onsets.tolist() == [0, 0.5, 0.75]


@pytest.mark.parametrize(
    ("text", "readings", "options", "onsets"),
    [
        ("a,b\n0.5,0.6\n1,1.2\n", "two players, or a start and an end", {"track": "b"}, [0.6, 1.2]),
        (
            "0.5,0.1\n0.6,1.2\n0.7,1.3\n0.9,1.5\n",
            "column 1 or column 2",
            {"track": 2},
            [0.1, 1.2, 1.3, 1.5],
        ),
        (
            "0.5,1\n0.9,1\n1.4,1\n0.2,2\n0.7,2\n",
            "separate takes, or players",
            {"track": 2},
            [0.2, 0.7],
        ),
        (
            "0.5\n0.25\n0.75\n0.3\n0.6\n",
            "times or the intervals",
            {"time": "seconds"},
            [0.25, 0.3, 0.5, 0.6, 0.75],
        ),
    ],
)
def test_two_readings_are_named_with_the_option_that_chooses(
    tmp_path, text, readings, options, onsets
):
    with pytest.raises(rs.RhythmError, match=f"{readings}.*`{next(iter(options))}"):
        read(tmp_path, text)
    assert read(tmp_path, text, **options).onsets.tolist() == onsets


def test_each_trial_is_a_rhythm_and_show_gives_the_roles(tmp_path, cli):
    path = saved(
        tmp_path / "taps.csv", "Trial,time,end\n3,0.2,0.3\n3,0.7,0.8\n5,0.1,0.2\n5,0.4,0.6\n"
    )
    corpus = rs.load_corpus(path)
    assert corpus.names == ["taps/Trial 3", "taps/Trial 5"] and corpus[1].onsets.tolist() == [
        0.1,
        0.4,
    ]
    assert "'Trial': take; 'time': time; 'end': end." in cli("show", path, "--track", 5)[1]


@pytest.mark.parametrize(
    "marks",
    [["0", "1", "0"], ["b", "db,3/4", "bR"], ["0.0 0.0", "1.0 1.0", "1.0 0.0"], ["2", "0", "1"]],
)
def test_flags_labels_and_counts_give_the_same_bars(tmp_path, marks):
    beats = saved(tmp_path / "beats.txt", "".join(f"{k / 2} {marks[k % 3]}\n" for k in range(10)))
    rhythm = read(tmp_path, "time\n0.5\n2.25\n", beats=beats)
    assert (rhythm.onsets.tolist(), rhythm.barlines.tolist()) == ([0, 14], [0, 12])


@pytest.mark.parametrize(
    "text",
    [
        "[1,0,0,1,0,0,1,0]",
        "1, 0, 0, 1, 0, 0, 1, 0",
        "[1. 0. 0. 1. 0. 0. 1. 0.]",
        "array([ True, False, False,  True, False, False,  True, False])",
    ],
)
def test_a_printed_list_of_ones_and_zeros_is_boxes(tmp_path, text):
    assert rs.parse(text) == read(tmp_path, text) == rs.parse("x..x..x.")
