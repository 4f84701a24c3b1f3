"""Every copy of a recording gives the same answer, and different loops stay apart."""

import mido
import numpy as np
import pytest
import soundfile
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import signal

import rhythmswap as rs

from synthesis import BEAT, RATE, loop, played

pytestmark = pytest.mark.filterwarnings("ignore:.*are guessed")


def groups(folder, **options):
    found = rs.duplicates(folder, **options)
    return [sorted(group) for _, group in found.groupby("group")["name"]]


@settings(max_examples=8)
@given(
    suffix=st.sampled_from([".wav", ".flac", ".ogg", ".mp3"]),
    rate=st.sampled_from([32_000, 44_100, 48_000]),
    gain=st.floats(0.02, 1),
    silence=st.floats(0, 1),
    padding=st.floats(0, 0.05),
)
@example(suffix=".flac", rate=48_000, gain=1, silence=0.025, padding=0.03)  # as from an MP3
@example(suffix=".wav", rate=22_050, gain=0.1, silence=0.6, padding=0)  # a beat of silence
def test_a_copy_has_the_same_bars_and_is_grouped(
    tmp_path_factory, suffix, rate, gain, silence, padding
):
    folder, sound = tmp_path_factory.mktemp("copies"), loop(100, 4)
    soundfile.write(folder / "original.wav", sound, RATE)
    copy = signal.resample_poly(
        np.pad(sound, (int(silence * RATE), int(padding * RATE))), rate, RATE
    )
    soundfile.write(folder / f"copy{suffix}", gain * copy, rate)
    both = rs.load_corpus(folder, tempo="auto")
    assert (both["copy"].tempo, both["copy"].length) == pytest.approx((100, 64), abs=0.05)
    assert both["copy"].onsets == pytest.approx(np.arange(0, 64, 2), abs=0.12)
    assert groups(both) == [["copy", "original"]]


@pytest.mark.parametrize("silence", [0.025, 0.37])
def test_silence_before_a_loop_with_a_tempo_in_its_name_does_not_shift_it(tmp_path, silence):
    soundfile.write(tmp_path / "a_100bpm.wav", np.pad(loop(), (int(silence * RATE), 0)), RATE)
    found = rs.load(tmp_path / "a_100bpm.wav")
    assert found.onsets == pytest.approx(np.arange(0, 32, 2), abs=0.08)
    assert found.length == 32


def test_a_rest_at_the_start_of_a_loop_stays(tmp_path):
    soundfile.write(tmp_path / "a_100bpm.wav", loop(beat={"snare": [4, 12], "kick": [6, 8]}), RATE)
    assert rs.load(tmp_path / "a_100bpm.wav").onsets[0] == pytest.approx(4, abs=0.08)


def test_a_take_with_a_tempo_is_not_moved_to_its_first_hit(tmp_path):
    soundfile.write(tmp_path / "a_100bpm.wav", np.pad(loop(bars=3), (int(0.6 * RATE), 0)), RATE)
    assert rs.load(tmp_path / "a_100bpm.wav").onsets[0] == pytest.approx(4, abs=0.08)


def test_loops_of_one_pack_stay_apart(tmp_path):
    changes = [
        {},
        {"kick": [0, 6, 8, 10]},
        {"snare": [4, 12, 14]},
        {"closed hihat": [2, 6, 10, 14]},
    ]
    for name, change in zip("abcd", changes, strict=True):
        soundfile.write(tmp_path / f"{name}.wav", loop(beat=BEAT | change), RATE)
    assert groups(tmp_path) == []


@pytest.mark.parametrize("bounce", ["a bounce", "the bounce"])  # read first, or last
def test_a_bounce_goes_with_its_own_take_and_not_with_another(tmp_path, bounce):
    notes = {
        "foot": 44,
        "kick": 36,
        "snare": 38,
        "closed hihat": 51,
    }  # played on a hi-hat, but written as a ride
    for seed, name in enumerate(["take", "other"]):
        random = np.random.default_rng(seed)
        steps = [(16 * bar + at, drum) for bar in range(8) for drum in BEAT for at in BEAT[drum]]
        steps += [(16 * bar + 10, "kick") for bar in range(8 * seed)]
        hits = sorted((0.6 + 0.15 * step + random.normal(0, 0.012), drum) for step, drum in steps)
        unheard = [(time + 0.03, "foot") for time, drum in hits if drum == "closed hihat"]
        written = sorted(hits + unheard)
        ticks = np.diff([0, *(round(time * 800) for time, _ in written)]).tolist()
        track = [mido.MetaMessage("set_tempo", tempo=600_000)] + [
            mido.Message("note_on", channel=9, note=notes[drum], time=tick)
            for tick, (_, drum) in zip(ticks, written, strict=True)
        ]
        mido.MidiFile(tracks=[mido.MidiTrack(track)]).save(tmp_path / f"{name}.mid")
        if name == "take":
            soundfile.write(tmp_path / f"{bounce}.wav", played(hits, 21), RATE)
    assert groups(tmp_path) == [sorted([bounce, "take"])]
    assert groups(tmp_path, threshold=0.02) == []  # one that is given holds for recordings too
