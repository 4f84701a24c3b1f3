"""Drums and bars from sound, on a loop that is synthesised here and on real recordings."""

import shutil

import mido
import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

import rhythmswap as rs
from rhythmswap.cli.app import app

from synthesis import BEAT, RATE, bounce, drum, f_measure, loop

pytestmark = pytest.mark.filterwarnings("ignore:.*are guessed")


@pytest.mark.parametrize("bars", [2, 16])  # the longer is heard in several blocks
def test_a_loop_is_read_as_drums_in_bars(tmp_path, bars):
    loop = rs.load(
        bounce(tmp_path / "loop.wav", bars=bars), tempo="auto", voices="kit", quantize="1/16"
    )
    assert (loop.tempo, loop.length) == (100, 16 * bars)
    expected = {
        name: [16 * bar + pulse for bar in range(bars) for pulse in own]
        for name, own in BEAT.items()
    }
    assert {name: own.tolist() for name, own in loop.voices.items() if len(own)} == expected


def test_it_stays_in_seconds_unless_bars_are_needed(tmp_path):
    take = rs.load(bounce(tmp_path / "loop.wav"))
    assert (take.unit, take.beat_times) == ("seconds", None)
    assert take.onsets == pytest.approx(0.3 * np.arange(16), abs=0.012)
    typed = rs.parse(
        {"kick": "x.....x.x.......", "snare": "....x.......x...", "closed hihat": "x." * 8}
    )
    assert (
        rs.distance(take, typed, "feel") == rs.distance(tmp_path / "loop.wav", typed, "feel") < 0.15
    )


def test_a_bare_number_in_the_name_settles_half_or_double(tmp_path):
    assert rs.load(bounce(tmp_path / "pack_200_dry.wav"), tempo="auto").tempo == 200
    assert rs.load(bounce(tmp_path / "take_77.wav"), tempo="auto").tempo == 100


def test_padding_does_not_shift_an_mp3(tmp_path):
    sound = soundfile.read(bounce(tmp_path / "loop.wav"))[0]
    soundfile.write(tmp_path / "loop_100bpm.mp3", np.pad(sound, (1105, 900)), RATE)
    loop = rs.load(tmp_path / "loop_100bpm.mp3")
    assert loop.onsets == pytest.approx(np.arange(0, 32, 2), abs=0.08)
    assert loop.length == 32


def test_saved_as_midi_it_has_its_drums(tmp_path):
    rs.load(bounce(tmp_path / "loop.wav"), tempo="auto").save(tmp_path / "loop.mid")
    notes = [
        message.note
        for message in mido.MidiFile(tmp_path / "loop.mid")
        if message.type == "note_on"
    ]
    assert set(notes) == {36, 38, 42}


def test_a_folder_gets_one_summary_and_single_hits_do_not_stop_it(tmp_path):
    for name in "abc":
        bounce(tmp_path / f"{name}.wav")
    soundfile.write(tmp_path / "kick.wav", drum("kick"), RATE)
    shutil.copy("data/loops/rock/take1.mid", tmp_path)
    with pytest.warns(rs.RhythmWarning) as caught:
        hits = rs.nearest(tmp_path / "a.wav", tmp_path, measure="feel")
    assert [hit.name for hit in hits] == ["a", "b", "c", "take1"]
    messages = [str(warning.message) for warning in caught]
    assert sum(message.startswith("3 files") for message in messages) == 1
    assert sum("kick.wav" in message and "too few hits" in message for message in messages) == 1


def test_a_search_tries_double_the_tempo_that_was_guessed(tmp_path, cli):
    loop = bounce(tmp_path / "loop.wav")  # heard at 100 bpm, as two bars of BEAT
    slow = {name: [2 * pulse for pulse in own] for name, own in BEAT.items()}
    source = rs.load(rs.Rhythm(slow, 32, "source"), meter="4/4")  # the same, written at 200 bpm
    source.save(tmp_path / "source.mid")
    with pytest.warns(rs.RhythmWarning, match="at 200 bpm, and not the 100 that was guessed"):
        [hit] = rs.nearest(loop, [source], measure="feel")
    assert hit.distance < 0.15
    assert rs.nearest(rs.load(loop, tempo="auto"), [source], measure="feel")[0].distance > 0.3
    command = "search", loop, tmp_path / "source.mid", "--measure", "feel"
    assert "at 200 bpm" in cli(*command)[2]
    assert "at 200 bpm" not in cli(*command, "--tempo", "auto")[2]


def test_named_and_nameless_in_one_ranking_get_a_warning(tmp_path):
    corpus = rs.load_corpus(["data/loops/rock", "son"])
    with pytest.warns(rs.RhythmWarning, match="no instruments are named in son"):
        rs.nearest(corpus[0], corpus, measure="feel")


def test_show_says_what_it_guessed(tmp_path):
    said = CliRunner().invoke(
        app, ["show", str(bounce(tmp_path / "loop.wav")), "--plot", str(tmp_path / "a.svg")]
    )
    for words in (
        "16 onsets over 4.8 seconds",
        "The tempo, 100 bpm",
        "% sure",
        "x.....x.x.......",
        "--tempo auto:",
    ):
        assert words in said.output
    assert "closed hihat" in (tmp_path / "a.svg").read_text()


def test_noise_has_no_beat(tmp_path):
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, 5 * RATE), RATE)
    with pytest.raises(rs.RhythmError, match="hiss.wav.*noise"):
        rs.load(tmp_path / "hiss.wav", tempo="auto")


def test_a_real_drummer(dataset):
    folder = dataset("drum-audio")
    times, labels = np.loadtxt(folder / "MusicDelta_Rock_class.txt", str).T
    for label, name in {"KD": "kick", "SD": "snare", "HH": "hihat"}.items():
        found = rs.load(folder / "MusicDelta_Rock_Drum.wav", notes=name).onsets
        assert f_measure(times[labels == label].astype(float), found) > 0.9
    truth = np.loadtxt(folder / "MusicDelta_Rock_MIX.beats")
    found = rs.load(folder / "MusicDelta_Rock_Drum.wav", tempo="auto").beat_times
    assert found[:20] == pytest.approx(truth[:20], abs=0.05)


def test_real_taps_lose_their_finger_lifts_and_a_samba_keeps_its_ghost_notes(dataset):
    paths = sorted(dataset("recorded-taps").glob("*.flac"))[::4]
    assert (
        np.mean(
            [
                f_measure(np.loadtxt(path.with_suffix(".txt")), rs.load(path).onsets)
                for path in paths
            ]
        )
        > 0.93
    )
    samba = next(dataset("field").glob("*.wav"))
    assert f_measure(rs.load(samba.with_suffix(".onsets.txt")).onsets, rs.load(samba).onsets) > 0.98
    assert not rs.load(samba, voices="kit").voices


@pytest.mark.parametrize("name", ["waltz.wav", "waltz_132bpm.wav"])
def test_a_loop_in_three_gets_its_bars(tmp_path, name):
    waltz = {"kick": [0], "snare": [4, 8], "closed hihat": [0, 4, 8]}
    soundfile.write(tmp_path / name, loop(132, 8, waltz, 12), RATE)  # also 6 bars of 4/4
    found = rs.load(tmp_path / name, **{} if "bpm" in name else {"tempo": "auto"})
    assert (found.tempo, found.barlines.tolist()) == (132, list(range(0, 96, 12)))


def test_a_search_tries_common_time_for_another_meter_that_was_guessed(tmp_path):
    waltz = {"kick": [0], "snare": [4, 8], "closed hihat": [0, 4, 8]}
    soundfile.write(tmp_path / "waltz.wav", loop(132, 8, waltz, 12), RATE)
    across = {name: np.add.outer(range(0, 96, 12), at).ravel() for name, at in waltz.items()}
    source = rs.load(rs.Rhythm(across, 96, "source"), meter="4/4")
    with pytest.warns(rs.RhythmWarning, match="in 4/4, and not the 3/4 that was guessed"):
        [hit] = rs.nearest(tmp_path / "waltz.wav", [source], measure="feel")
    assert hit.distance < 0.15
