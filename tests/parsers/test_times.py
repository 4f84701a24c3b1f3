"""Clock times as people save them, and what turns them into pulses."""

import numpy as np
import pytest

import rhythmswap as rs

from builders import SON, midi, saved

SECONDS = "0\n0.375\n0.75\n1.25\n1.5\n"  # the son at 120


def read(tmp_path, text, name="take.txt", **options):
    return rs.load(saved(tmp_path / name, text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "0.4 1.25 62.1",
        "[0.4, 1.25, 62.1]\n",
        "0,4; 1,25; 62,1",
        "onset_ms\n400\n1250\n62100\n",
        "0:00.4\n0:01.25\n1:02.1\n",
        "Time,Note\n00:00:00.400,a\n00:00:01.250,b\n00:01:02.100,c\n",
        "400 ms\n1250 ms\n62100 ms\n",
    ],
)
def test_ways_to_write_times(text, tmp_path):
    assert read(tmp_path, text).onsets.tolist() == [0.4, 1.25, 62.1]


@pytest.mark.parametrize("text", ["0 375 750 1250", "0,375,750,1250", "0\n375\n750\n1250\n"])
def test_milliseconds_that_do_not_say_so(text, tmp_path):
    assert read(tmp_path, text, times_in="ms").onsets.tolist() == [0, 0.375, 0.75, 1.25]
    with pytest.warns(rs.RhythmWarning, match="times_in"):
        read(tmp_path, text)


def test_whole_numbers_on_a_line_are_still_pulses(tmp_path):
    assert read(tmp_path, "0,3,6,10,12").unit == "pulses"


@pytest.mark.parametrize(
    "text",
    [
        "time,drum,velocity\n0.1,kick,100\n0.6,snare,80\n1.1,kick,50\n",
        "0.1\tBD\t1.0\n0.6\tSD\t0.8\n1.1\tBD\t0.5\n",
        "Kick,Kick peak,Snare,Snare peak\n0.1,0.8,0.6,0.3\n1.1,0.4,,\n",
        "snare onset (ms);kick onset (ms);kick level\n600;100;8\nNA;1100;4\n",
    ],
)
def test_labels_and_levels(text, tmp_path):
    kick = read(tmp_path, text, notes="kick")
    assert (kick.onsets.tolist(), kick.strengths.tolist()) == ([0.1, 1.1], [1, 0.5])
    assert read(tmp_path, text, voices="drums").voices["snare"].tolist() == [0.6]


def test_a_choice_that_cannot_be_made_is_not_passed_over(tmp_path):
    with pytest.warns(rs.RhythmWarning, match="no labels for `notes"):
        read(tmp_path, SECONDS, notes="kick")


def test_a_steady_tempo(tmp_path):
    rhythm = read(tmp_path, SECONDS, tempo=120)
    assert (rhythm, rhythm.tempo) == (rs.Rhythm(SON, 16), 120)
    assert rs.load(rs.Rhythm([0, 0.5], unit="seconds"), tempo=60, meter="3/4") == rs.Rhythm(
        [0, 2], 12
    )
    assert rs.load(midi([0, 720, 1440]), time="seconds", tempo=60) == rs.Rhythm([0, 3, 6], 16)


@pytest.mark.parametrize("labels", ["3 1 2 3 1 2", "0.3 1.1 1.2 1.3 2.1 2.2"])
def test_numbered_beats_give_the_meter_and_a_pickup(labels, tmp_path):
    beats = "".join(
        f"{t},{n}\n" for t, n in zip([0.5, 1, 2, 2.5, 3, 3.4], labels.split(), strict=True)
    )
    rhythm = read(tmp_path, "0.75\n1.5\n2.25\n3.1\n", beats=saved(tmp_path / "b.csv", beats))
    assert (rhythm, rhythm.barlines.tolist()) == (rs.Rhythm([-2, 2, 6, 13], 24), [0, 12])


def test_downbeats_and_bare_beats(tmp_path):
    assert read(tmp_path, "1\n2.5\n", downbeats=[1, 2, 4], meter="7/8") == rs.Rhythm([0, 17.5], 28)
    assert read(tmp_path, "1\n2.5\n", beats=[1, 2, 3], meter="6/8") == rs.Rhythm([0, 9], 12)
    with pytest.warns(rs.RhythmWarning, match="not numbered"):
        read(tmp_path, "1\n2.5\n", beats=[1, 2, 3])
    with pytest.warns(rs.RhythmWarning, match="assumed to go on"):
        read(tmp_path, "1\n9.5\n", downbeats=[1, 2, 3])
    with pytest.raises(rs.RhythmError, match="do not increase"):
        read(tmp_path, "1\n2.5\n", downbeats=[1, 3, 2])


def test_a_folder_of_beats(tmp_path):
    for name, bar in (("take_1", 2), ("take_2", 4)):
        saved(tmp_path / f"{name}_onsets.csv", "0.0\n1.0\n")
        saved(tmp_path / f"{name}_downbeats.csv", f"0.0\n{bar}.0\n")
    corpus = rs.load_corpus(tmp_path, downbeats=tmp_path, strict=True)
    assert list(corpus) == [rs.Rhythm([0, 8], 16), rs.Rhythm([0, 4], 16)]


def test_field_recordings_as_they_were_saved(dataset):
    field = dataset("field")
    clave = rs.load(
        field / "CSS_Song1_Onsets_Raw.csv", track="Clave", downbeats=field / "CSS_Song1_Metre.csv"
    )
    times = np.genfromtxt(field / "CSS_Song1_Onsets_Raw.csv", delimiter=",", names=True)["Clave"][
        :100
    ]
    starts = np.loadtxt(field / "CSS_Song1_Metre.csv", delimiter=",", skiprows=1)[:, 1]
    assert clave.onsets[:100] == pytest.approx(
        np.interp(times, starts, 16 * np.arange(len(starts))), abs=0.01
    )


def test_a_row_of_units_does_not_hide_the_headings(tmp_path):
    kick = read(
        tmp_path,
        "time,drum,velocity\n(s),,-\n0.1,kick,100\n0.6,snare,80\n1.1,kick,50\n",
        notes="kick",
    )
    assert kick.strengths.tolist() == [1, 0.5]
