"""Which drum is it? The expected voices are those of General MIDI, and of each maker's layout."""

import mido
import pandas
import pytest

import rhythmswap as rs

from builders import hit, midi, named, pulses, saved

BEAT = {"kick": [0, 10], "snare": [4, 12], "closed hihat": [0, 2, 4, 6, 8, 10, 12, 14]}
TUNE = [hit(2 * k, note, channel=1) for k, note in enumerate([62, 64, 66, 67, 69, 71, 73, 74])]


def beat(kick, snare, hihat, channel=10):
    notes = zip(BEAT.values(), (kick, snare, hihat), strict=True)
    return [event for onsets, note in notes for event in pulses(onsets, note, channel)]


def kit(source, **options):
    return {
        name: times.tolist()
        for name, times in rs.load(source, voices="kit", **options).voices.items()
    }


def program(number):
    return 0, mido.Message("program_change", channel=0, program=number)


@pytest.mark.parametrize("channel", [1, 10])
@pytest.mark.parametrize(
    ("drum_map", "notes"),
    [
        ("EZdrummer 3", (36, 38, 63)),
        ("addictive-drums", (36, 43, 49)),
        ("Yamaha DTX", (33, 31, 42)),
        ({60: "kick", 62: "SD", 64: 42}, (60, 62, 64)),
        ({"kick": [60], "snare": 62, "hihat": [64, 65]}, (60, 62, 64)),
        (
            pandas.DataFrame(
                {"note": [60, 62, 64], "drum": ["Bass Drum 1", "snare", "Closed Hi-Hat"]}
            ),
            (60, 62, 64),
        ),
    ],
)
def test_a_map_puts_a_renumbered_loop_at_zero_from_its_twin(drum_map, notes, channel):
    renumbered = rs.load(midi(beat(*notes, channel)), drum_map=drum_map)
    assert rs.distance(renumbered, midi(beat(36, 38, 42)), "feel") == 0


def test_a_table_is_a_map_on_the_command_line_and_show_says_so(cli, tmp_path):
    loop, table = saved(tmp_path / "a.mid", midi(beat(60, 62, 64))), tmp_path / "pads.csv"
    saved(table, "Note;Drum\r\n60;kick\r\n62;snare\r\n64;hihat\r\n")
    assert kit(loop, drum_map=table) == BEAT
    assert "read by the map in pads.csv" in cli("show", loop, "--drum-map", table)[1]


@pytest.mark.parametrize(
    ("drum_map", "message"),
    [
        ("ezdrumer", "Did you mean ezdrummer"),
        ({60: "viola"}, "no drum"),
        ({"C1": "kick"}, "octave"),
        ({200: 36}, "no note"),
    ],
)
def test_a_bad_map_is_explained(drum_map, message):
    with pytest.raises(rs.RhythmError, match=message):
        rs.load(midi(TUNE), drum_map=drum_map)


def test_a_map_with_no_drums_to_apply_to_is_not_ignored_in_silence(tmp_path):
    with pytest.warns(rs.RhythmWarning, match="`drum_map` has nothing to apply to"):
        rs.load(saved(tmp_path / "a.mid", midi([program(40), *TUNE])), drum_map="ezdrummer")


def test_a_plug_in_in_the_tracks_name_is_followed_unless_it_plays_general_midi():
    own = midi([named("Addictive Drums 2 01"), *beat(36, 38, 51)])
    assert kit(own) == kit(midi([named("Addictive Drums"), *beat(36, 38, 42)])) == BEAT
    assert "ride" in kit(own, drum_map="gm")
    # A number is still the file's own.
    assert rs.load(own, notes=51).onsets.tolist() == BEAT["closed hihat"]


@pytest.mark.parametrize("channel", [1, 10])
def test_tracks_that_each_play_one_note_are_the_drums_that_they_name(channel):
    names = ["Kick 808", "SNARE_02", "Closed Hat"]
    tracks = [
        [named(name), *pulses(own, 72, channel)]
        for name, own in zip(names, BEAT.values(), strict=True)
    ]
    assert kit(midi(*tracks)) == BEAT


@pytest.mark.parametrize(
    "title", ["Drummond Castle", "Tom and Jerry", "The Little Drummer Boy", "Kick the Can", "Tom"]
)
@pytest.mark.parametrize("settings", [[], [program(40)]])
def test_a_title_does_not_make_a_melody_drums(title, settings):
    assert rs.distance(midi([named(title), *settings, *TUNE]), midi(TUNE), "feel") == 0


def test_a_kit_with_bongos_is_drums_and_a_piano_over_a_low_bass_is_not():
    clips = [
        midi([*beat(36, 38, 42, own), *pulses([3, 7], 60, own), *pulses([15], 61, own)])
        for own in (1, 10)
    ]
    assert rs.distance(*clips, "feel") == 0
    piano = [*pulses([0, 4, 8, 12], 38, 1), *pulses([0, 2, 4, 6, 8, 10, 12, 14], 66, 1)]
    assert rs.distance(midi(piano), midi([named("Piano"), *piano]), "feel") == 0


def test_labels_in_a_table(tmp_path, cli):
    labels = [
        "Acoustic Bass Drum",
        "Side Stick",
        "Hi-Mid Tom",
        "Hat Open",
        "Ride Bell",
        "Splash Cymbal",
        "sprocket",
    ]
    path = saved(
        tmp_path / "a.csv",
        "time,drum\n" + "".join(f"{k},{label}\n" for k, label in enumerate(labels)),
    )
    voices = ["kick", "snare", "toms", "open hihat", "ride", "crash", "other"]
    assert kit(path) == {voice: [k] for k, voice in enumerate(voices)}
    assert kit(path, drum_map={"sprocket": "kick"})["kick"] == [0, 6]
    assert "counts 'sprocket' as other" in cli("show", path)[1]


def score(notes, lines=5, instruments=""):
    return f"""<score-partwise><part-list><score-part id="P"><part-name>Percussion</part-name>{instruments}</score-part>
    </part-list><part id="P"><measure><attributes><divisions>1</divisions><clef><sign>percussion</sign></clef>
    <staff-details><staff-lines>{lines}</staff-lines></staff-details></attributes>{notes}</measure></part></score-partwise>"""


def note(place, more=""):
    return (
        f"<note><unpitched><display-step>{place[0]}</display-step>"
        f"<display-octave>{place[1]}</display-octave></unpitched>"
        f"<duration>1</duration>{more}</note>"
    )


def test_open_hihats_and_one_line_staves(tmp_path):
    sign = "<notations><technical><open-string/></technical></notations>"
    expected = {"closed hihat": [0], "open hihat": [4]}
    assert kit(saved(tmp_path / "a.musicxml", score(note("G5") + note("G5", sign)))) == expected
    assert kit(saved(tmp_path / "a.abc", "X:1\nL:1/4\nK:C clef=perc\ng [!open!g]|\n")) == expected
    assert kit(saved(tmp_path / "a.tab", "HH|x---O---|\n")) == expected
    assert kit(saved(tmp_path / "b.musicxml", score(note("F4"), lines=1))) == {"other": [0]}
    assert kit(saved(tmp_path / "b.abc", "X:1\nK:C clef=perc stafflines=1\nc4|\n")) == {
        "other": [0]
    }


@pytest.mark.parametrize("first", [0, 1])
def test_instrument_numbers_count_from_one_unless_their_names_show_otherwise(tmp_path, first):
    drums = {"Bass Drum": 36, "Closed Hi-Hat": 42, "Crash Cymbal": 49}
    instruments = "".join(
        f'<score-instrument id="{n}"><instrument-name>{name}</instrument-name></score-instrument>'
        f'<midi-instrument id="{n}"><midi-unpitched>{n + first}</midi-unpitched></midi-instrument>'
        for name, n in drums.items()
    )
    notes = "".join(note("B4", f'<instrument id="{n}"/>') for n in drums.values())
    path = saved(tmp_path / "a.musicxml", score(notes, instruments=instruments))
    assert kit(path) == {"kick": [0], "closed hihat": [4], "crash": [8]}


def test_find_and_describe_call_a_drum_the_same():
    son = [0, 3, 6, 10, 12, 16, 19, 22, 26, 28]
    for number, name in ((46, "open hihat"), (56, "cowbell"), (75, "other")):
        piece = midi([*pulses(son, number), *pulses(range(0, 32, 4), 36)])
        assert rs.find(rs.Rhythm(son), piece)[0].voice == name
        assert name in rs.describe(piece, by_voice=True).index.get_level_values("voice")
