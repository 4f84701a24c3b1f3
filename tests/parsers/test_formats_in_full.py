"""Corners of each format, with values worked out by hand from its specification."""

import json
import struct
from xml.etree import ElementTree

import guitarpro
import pytest

import rhythmswap as rs
from rhythmswap.parsers.audio.tempo import in_header

from builders import midi, pulses, saved


def kit(source, **options):
    voices = rs.load(source, voices="kit", **options).voices
    return {name: times.tolist() for name, times in voices.items() if len(times)}


def song_of(bars):
    """A Guitar Pro song whose bars hold notes of these values."""
    song = guitarpro.Song()
    for _ in bars[1:]:
        song.newMeasure()
    for measure, values in zip(song.tracks[0].measures, bars, strict=True):
        for value in values:
            voice = measure.voices[0]
            beat = guitarpro.Beat(
                voice, duration=guitarpro.Duration(value), status=guitarpro.BeatStatus.normal
            )
            beat.notes.append(
                guitarpro.Note(beat, value=3, string=1, type=guitarpro.NoteType.normal)
            )
            voice.beats.append(beat)
    return song


def test_guitar_pro_follows_a_dal_segno_al_fine(tmp_path):
    song = song_of([[1], [2, 2], [1], [1]])
    song.measureHeaders[1].direction = guitarpro.DirectionSign("Segno")
    song.measureHeaders[2].direction = guitarpro.DirectionSign("Fine")
    song.measureHeaders[3].fromDirection = guitarpro.DirectionSign("Da Segno al Fine")
    guitarpro.write(song, str(path := tmp_path / "a.gp5"))
    assert rs.load(path, expand_repeats=True).onsets.tolist() == [0, 16, 24, 32, 48, 64, 72, 80]


def test_guitar_pros_triplet_feel_delays_each_second_eighth(tmp_path):
    song = song_of([[8, 8, 4, 2]])
    song.measureHeaders[0].tripletFeel = guitarpro.TripletFeel.eighth
    guitarpro.write(song, str(path := tmp_path / "a.gp5"))
    assert rs.load(path).onsets == pytest.approx([0, 8 / 3, 4, 8])


def test_a_hydrogen_pattern_is_read_by_its_own_kit(tmp_path):
    note = "<note><position>{}</position><instrument>{}</instrument></note>".format
    text = f"<drumkit_pattern><pattern_for_drumkit>TR808EmulationKit</pattern_for_drumkit><pattern><size>192</size><noteList>{note(0, 1)}{note(48, 8)}</noteList></pattern></drumkit_pattern>"
    assert kit(saved(tmp_path / "a.h2pattern", text)) == {"kick": [0], "closed hihat": [4]}


def test_ezdrummers_rims_are_toms():
    played = midi([*pulses([0], 36), *pulses([4], 73), *pulses([8], 82), *pulses([12], 125)])
    assert kit(played, drum_map="ezdrummer") == {"kick": [0], "snare": [12], "toms": [4, 8]}


def test_mdbs_finer_labels_are_drums(tmp_path):
    text = "0.0\tKD\n0.5\tSDG\n1.0\tRDB\n1.5\tHFT\n"
    assert kit(saved(tmp_path / "a.txt", text)) == {
        "kick": [0],
        "snare": [0.5],
        "ride": [1],
        "toms": [1.5],
    }


def test_a_line_of_sticking_is_no_drum(tmp_path):
    assert kit(saved(tmp_path / "a.txt", "SD|o-o-o---|\nST|R-L-RL--|\n")) == {"snare": [0, 2, 4]}


def test_a_textgrid_keeps_a_minus_sign(tmp_path):
    points = "".join(f'points [1]:\nnumber = {time}\nmark = "x"\n' for time in (-0.25, 0.5))
    text = f'File type = "ooTextFile"\nObject class = "TextGrid"\n\nxmin = -1\nxmax = 2\ntiers? <exists>\nsize = 1\nitem []:\nitem [1]:\nclass = "TextTier"\nname = "taps"\nxmin = -1\nxmax = 2\npoints: size = 2\n{points}'
    onsets = rs.load(saved(tmp_path / "a.TextGrid", text)).onsets
    assert onsets[1] - onsets[0] == 0.75


def test_jams_gives_whole_beats_and_ignores_other_annotations(tmp_path):
    beats = [{"time": k / 4, "value": {"position": 1 + k / 2 % 3}} for k in range(13)]
    annotations = [
        {"namespace": "tag_open", "data": [{"time": None, "value": "waltz"}]},
        {"namespace": "beat", "data": [{"time": k / 2, "value": None} for k in range(7)]},
        {"namespace": "beat_position", "data": beats},
    ]
    path = saved(tmp_path / "a.jams", json.dumps({"annotations": annotations}))
    rhythm = rs.load(saved(tmp_path / "a.txt", "0\n0.5\n1.5\n2.25\n"), beats=path)
    assert rhythm.onsets.tolist() == [0, 4, 12, 18]
    assert rhythm.barlines.tolist()[:2] == [0, 12]


def chunk(name, body):
    return b"RIFF\0\0\0\0WAVE" + name + struct.pack("<I", len(body)) + body


PICTURE = b"\xff" * 200_000


@pytest.mark.parametrize(
    "data",
    [
        b"ID3\3" + PICTURE + b"TBPM\0\0\0\3\0\0\x0094TIT2",
        b"ID3\3TBPM\0\0\0\7\0\0\1\xff\xfe9\x004\0",
        b"ID3\2TBP\0\0\3\x0094",
        b"ID3\4TXXX\0\0\0\7\0\0\3BPM\x0094",
        chunk(b"id3 ", PICTURE + b"TBPM\0\0\0\3\0\0\x0094"),
        chunk(b"LIST", b"INFOIBPM\3\0\0\x0094\0\0"),
        b"fLaC" + PICTURE + b"\6\0\0\0bpm=945\0\0\0TITLE=",  # the next comment has 53 bytes
        b"\0\0\0\x20ftyp" + PICTURE * 30 + b"tmpo\0\0\0\x12data\0\0\0\x15\0\0\0\0\0\x5e",
        b"caffinfo\0\0\0\1tempo\x0094\0",
        b"caffuuid\0\0\0\1beat count\x0047\0",
    ],
    ids=range(10),
)
def test_a_tempo_tag_is_found(tmp_path, data):
    assert in_header(str(saved(tmp_path / "a", data)), 30).tempo == 94


def test_a_saved_score_names_each_drums_midi_note(tmp_path):
    rs.Rhythm({"kick": [0], "snare": [4], "open hihat": [4]}, 16).save(tmp_path / "a.musicxml")
    score = ElementTree.parse(tmp_path / "a.musicxml")
    numbers = {
        own.get("id"): own.findtext("midi-unpitched") for own in score.iter("midi-instrument")
    }
    played = [numbers[own.get("id")] for own in score.iterfind(".//note/instrument")]
    assert sorted(played) == ["37", "39", "47"]  # MusicXML counts from 1


def test_an_absurd_note_length_is_refused(tmp_path):
    with pytest.raises(rs.RhythmError, match="L:1/8"):
        rs.distance(saved(tmp_path / "a.abc", "X:1\nL:1000000\nK:C\nABcd|\n"), "son", "feel")


def test_a_groovescribe_line_of_eighths_is_spread_over_sixteenths(tmp_path):
    link = "https://example.org/?TimeSig=4/4&Div=16&Measures=1&S=|--O---O-|&K=|o--------o------|"
    assert kit(saved(tmp_path / "a.txt", link)) == {"kick": [0, 9], "snare": [4, 12]}
