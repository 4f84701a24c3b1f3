"""Whole songs: a synthetic band, with synthetic drums, with real ones, and with none."""

import numpy as np
import pytest
import soundfile

import rhythmswap as rs

from synthesis import BEAT, RATE, band, f_measure, loop

pytestmark = pytest.mark.filterwarnings("ignore:.*are guessed", "ignore:.*full mix")

BEATS = 0.6 * np.arange(32)
CUT = 1.3  # seconds that are left out at the start, so that it is no loop


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    path = tmp_path_factory.mktemp("song") / "song.wav"
    soundfile.write(path, 0.7 * (band(100, 8) + loop(100, 8))[int(CUT * RATE) :], RATE)
    return path


def test_a_song_gets_its_drums_its_beats_and_its_bars(song):
    with pytest.warns(rs.RhythmWarning, match="full mix"):
        drums = rs.load(song, voices="kit").voices
    for name, pulses in BEAT.items():
        times = 0.15 * np.add.outer(16 * np.arange(8), pulses).ravel() - CUT
        assert f_measure(times[times > 0], drums[name]) > 0.85, name
    beats = rs.load(song, tempo="auto").beat_times
    assert f_measure(BEATS[3:] - CUT, beats[:, 0]) > 0.95
    assert f_measure(BEATS[4::4] - CUT, beats[beats[:, 1] == 1, 0]) > 0.9


def test_a_song_that_was_loaded_in_seconds_gets_the_same_bars_later(song):
    for _ in range(2):  # the second time from the cache
        (in_seconds,) = rs.load_corpus(song, cache=True)
        assert rs.load(in_seconds, tempo="auto") == rs.load(song, tempo="auto")


def test_music_with_no_drums_gets_beats_and_nameless_onsets(tmp_path):
    sound = np.tile(band(100, 4), 7)  # long enough to be heard in two parts
    soundfile.write(tmp_path / "band.wav", sound[int(CUT * RATE) :], RATE)
    truth = 0.6 * np.arange(3, 112) - CUT
    found = rs.load(tmp_path / "band.wav", voices="kit")
    assert not found.voices
    assert f_measure(truth, found.onsets) > 0.9
    beats = rs.load(found, tempo="auto").beat_times
    assert f_measure(truth, beats[:, 0]) > 0.95
    assert f_measure(truth[1::4], beats[beats[:, 1] == 1, 0]) > 0.9


def test_a_real_drummer_in_a_band(tmp_path, dataset):
    folder = dataset("drum-audio")
    kit, _ = soundfile.read(folder / "MusicDelta_Hendrix_Drum.wav")
    others = np.resize(band(93, 4), len(kit))
    sound = kit / kit.std() + others / others.std()
    soundfile.write(tmp_path / "mix.wav", sound / abs(sound).max(), RATE)
    times, labels = np.loadtxt(folder / "MusicDelta_Hendrix_class.txt", str).T
    drums = rs.load(tmp_path / "mix.wav", voices="drums").voices
    for label, name in {"KD": "kick", "SD": "snare", "HH": "cymbals"}.items():
        assert f_measure(times[labels == label].astype(float), drums[name]) > 0.75, name
