import struct

import av
import numpy as np
import pytest
import soundfile

import rhythmswap as rs
from rhythmswap.model import limits

from builders import SON, chunk, midi, pulses, saved

TIMES = np.array(SON) / 8


def claps(times=TIMES, rate=22_050, seconds=2.0, levels=None):
    rng, sound = np.random.default_rng(0), np.zeros(round(seconds * rate))
    for time, level in zip(times, levels or [0.8] * len(times), strict=True):
        tail = sound[round(time * rate) :][: rate // 5]
        tail += level * rng.uniform(-1, 1, len(tail)) * np.exp(-np.arange(len(tail)) / rate / 0.015)
    return sound


def recorded(path, sound=None, rate=22_050, subtype=None):
    soundfile.write(path, claps(rate=rate) if sound is None else sound, rate, subtype)
    return path


@pytest.mark.parametrize(
    ("suffix", "rate", "subtype"),
    [("wav", 8000, "PCM_U8"), ("wav", 96_000, "FLOAT"), ("flac", 44_100, None), ("aiff", 48_000, None),
     ("ogg", 44_100, None), ("mp3", 44_100, None)],
)  # fmt: skip
def test_every_format_gives_the_onsets(suffix, rate, subtype, tmp_path):
    rhythm = rs.load(recorded(tmp_path / f"a.{suffix}", None, rate, subtype))
    assert rhythm.unit == "seconds"
    assert rhythm.onsets == pytest.approx(TIMES, abs=0.012)


def test_strengths_and_channels_out_of_phase(tmp_path):
    sound = claps([0.5, 1], levels=[0.8, 0.2])
    rhythm = rs.load(recorded(tmp_path / "a.wav", np.column_stack([sound, -sound])))
    assert rhythm.strengths == pytest.approx([1, 0.5], abs=0.05)


def test_no_hit_is_lost_or_doubled_between_blocks(tmp_path):
    times = np.arange(1, 260) / 4
    rhythm = rs.load(recorded(tmp_path / "a.wav", claps(times, 8000, 66), 8000))
    assert rhythm.onsets == pytest.approx(times, abs=0.012)


def test_sensitivity(tmp_path):
    sound = claps([0.5, 1], levels=[0.8, 0.03]) + np.random.default_rng(1).normal(0, 0.004, 44_100)
    path = recorded(tmp_path / "a.wav", sound)
    assert (len(rs.load(path, sensitivity=0)), len(rs.load(path))) == (1, 2)


def test_a_stated_tempo_gives_pulses(tmp_path, cli):
    named, plain = (
        recorded(tmp_path / "break_120bpm.wav"),
        recorded(tmp_path / "a.wav").read_bytes(),
    )
    body = plain[8:] + b"acid" + struct.pack("<IIHHfIHHf", 24, 0, 60, 0, 0, 4, 4, 4, 120)
    headed = saved(tmp_path / "b.wav", b"RIFF" + struct.pack("<I", len(body)) + body)
    for path, source in ((named, "its name"), (headed, "its header")):
        assert rs.load(path, quantize="1/16") == rs.Rhythm(SON, 16)
        assert f"120 bpm, is from {source}" in cli("show", path)[1]
    assert rs.load(named, time="seconds").unit == "seconds"
    assert cli("show", named, "--plot", tmp_path / "a.svg")[0] == 0
    assert "5 onsets" in (tmp_path / "a.svg").read_text()


def test_what_cannot_be_heard_is_explained(tmp_path, monkeypatch):
    hiss = np.random.default_rng(0).normal(0, 0.1, 100_000)
    faults = {
        "silent": recorded(tmp_path / "a.wav", np.zeros(8000)),
        "no hits": recorded(tmp_path / "b.wav", hiss),
        "damaged": saved(tmp_path / "c.wav", chunk(b"WAVEjunk", b"RIFF")),
    }
    for message, path in faults.items():
        with pytest.raises(rs.RhythmError, match=message):
            rs.load(path)
    whole = recorded(tmp_path / "d.wav")
    with pytest.warns(rs.RhythmWarning, match="cut short"):
        rs.load(saved(tmp_path / "e.wav", whole.read_bytes()[:50_000]))
    monkeypatch.setattr(limits, "AUDIO_SECONDS", 1)
    with pytest.raises(rs.RhythmError, match="past the limit"):
        rs.load(whole)
    monkeypatch.setattr("rhythmswap.parsers.notes.find_spec", lambda name: None)
    with pytest.raises(rs.RhythmError, match=r"rhythmswap\[audio\]"):
        rs.load(whole)


def test_a_recording_among_midi_files_is_passed_over_unless_any_tempo_will_do(tmp_path):
    saved(tmp_path / "a.mid", midi(pulses(SON)))
    recorded(tmp_path / "b.wav")
    with pytest.warns(rs.RhythmWarning, match="1 music file.*b.wav"):
        assert rs.load_corpus(tmp_path, strict=True).names == ["a"]
    assert rs.distance_matrix(tmp_path, measure="elastic")["a", "b"] < 0.02


def through_ffmpeg(path, codec, rate=48_000, **options):
    frame = av.AudioFrame.from_ndarray(
        claps(TIMES + 0.25, rate).astype(np.float32)[None], "flt", "mono"
    )
    frame.sample_rate = rate
    with av.open(str(path), "w", options=options) as file:
        stream = file.add_stream(codec, rate, layout="mono")
        file.mux([*stream.encode(frame), *stream.encode()])
    return path


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.m4a", "aac", {}),
        ("a.webm", "libopus", {}),
        ("a.caf", "alac", {}),
        ("a.mp3", "mp3", {"write_xing": "0"}),
    ],
)
def test_what_phones_and_browsers_record(tmp_path, name, codec, options):
    assert rs.load(through_ffmpeg(tmp_path / name, codec, **options)).onsets == pytest.approx(
        TIMES + 0.25, abs=0.035
    )


def test_a_header_gives_its_meter_and_a_tempo_that_overrules_it_is_named(tmp_path):
    body = (
        recorded(tmp_path / "a.wav").read_bytes()[8:]
        + b"acid"
        + struct.pack("<IIHHfIHHf", 24, 0, 60, 0, 0, 6, 4, 3, 180)
    )
    path = saved(tmp_path / "b.wav", b"RIFF" + struct.pack("<I", len(body)) + body)
    assert rs.load(path).barlines.tolist() == [0, 12]
    with pytest.warns(rs.RhythmWarning, match=r"b.wav \(180 bpm\): `tempo` is used in place"):
        rs.load_corpus(tmp_path, tempo=100)


def test_a_sound_that_is_cut_off_is_one_hit(tmp_path):
    time = np.arange(6000) / 22_050
    kick = np.sin(2 * np.pi * 60 * time) * np.exp(-time / 0.09)
    sound = np.tile(np.concatenate([np.zeros(5025), kick]), 3)
    assert len(rs.load(recorded(tmp_path / "a.wav", sound))) == 3
