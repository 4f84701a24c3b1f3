"""From a typed beat to a loop for a DAW."""

import mido
import pytest

import rhythmswap as rs

from builders import midi, pulses, saved

BEAT = "kick=x..x....x....... snare=....x.......x..x"
KICK, SNARE = [0, 3, 8], [4, 12, 15]


def song(kick, snare, start=32, scale=1):
    """Bars of four on the floor, with a beat from pulse `start` on."""
    floor = [*range(0, 32, 4), *range(80, 96, 4)]
    placed = ([start + scale * time for time in line] for line in (kick, snare))
    return midi([*pulses([*floor, *next(placed)], 36), *pulses(next(placed), 38)])


def events(path):
    """The ticks of the notes' starts, and the file's length, in pulses."""
    file, now, starts = mido.MidiFile(path), 0, []
    for message in mido.merge_tracks(file.tracks):
        now += 4 * message.time
        if message.type == "note_on":
            starts.append((now / file.ticks_per_beat, message.note))
    return sorted(starts), now / file.ticks_per_beat


@pytest.mark.parametrize(
    "text",
    ["kick=x..x snare=..x.", "BD = x..x, sd = ..x.", "k=3-1; Snare=2/4", "bd=x. .x\nsn=.. x."],
)
def test_drums_can_be_typed(text):
    assert rs.load(text) == rs.parse(text) == rs.parse({"kick": "x..x", "snare": "..x."})


def test_typed_drums_take_reading_options_and_mix_with_files_under_feel():
    assert rs.load(BEAT, notes="kick").onsets.tolist() == KICK
    assert list(rs.load("kick=x. hh=.x", voices="drums").voices)[-1] == "cymbals"
    played = midi([*pulses(KICK, 36), *pulses(SNARE, 38)])
    matrix = rs.distance_matrix({"typed": BEAT, "played": played}, measure="feel")
    assert (matrix.names, matrix.values.max()) == (["typed", "played"], 0)
    assert rs.distance_matrix([BEAT, played], measure="feel").names[0] == BEAT


@pytest.mark.parametrize(
    "line", ["x..x..x.", "x..x..x.x..x", "x..x..x." * 2 + "xx......" * 2, "0,1.5,6/16"]
)
def test_typed_drums_are_the_same_under_feel_parsed_or_not(line):
    text, other = f"kick={line} snare={line}", "data/loops/funk/take1.mid"
    assert rs.distance(text, rs.parse(text), "feel") == 0
    assert rs.distance(text, other, "feel") == pytest.approx(
        rs.distance(rs.parse(text), other, "feel")
    )


@pytest.mark.parametrize("form", ["name,pattern\na,{}\nb,{}\n", "a: {}\n# slow\nb: {}\n"])
def test_a_file_may_list_typed_drums(tmp_path, form):
    path = saved(tmp_path / "a.txt", form.format("kick=x..x snare=..x.", "bd=x.x. hh=.x.x"))
    first, second = rs.load_corpus(path, voices="kit")
    assert (first.name, first.voices["snare"].tolist()) == ("a", [2])
    assert second.voices["closed hihat"].tolist() == [1, 3]


def test_a_drum_may_have_two_words_and_an_unknown_one_gets_the_list():
    assert list(rs.parse("kick=x. x. open hihat=.x .x").voices) == ["kick", "open hihat"]
    with pytest.raises(rs.RhythmError, match="'tuba' is no drum.*kick, snare"):
        rs.load("kick=x. tuba=.x")


@pytest.mark.parametrize(("start", "scale"), [(32, 1), (36, 1), (40, 2)])
def test_kick_is_matched_with_kick_and_snare_with_snare(start, scale):
    songs = {"swapped": song(SNARE, KICK), "right": song(KICK, SNARE, start, scale)}
    right, swapped = rs.find(BEAT, songs)
    assert (right.name, right.distance, right.start, right.bar) == ("right", 0, start, 3)
    assert swapped.distance > 0.2
    assert right.alignment.second.voices["snare"].tolist() == [start + scale * t for t in SNARE]


def test_a_beat_is_found_in_clock_time():
    taps = rs.Rhythm(
        {"kick": [1 + 0.1 * t for t in KICK], "snare": [1 + 0.1 * t for t in SNARE]},
        4,
        unit="seconds",
    )
    (match,) = rs.find(BEAT, [taps])
    assert (match.start, match.end) == pytest.approx((1, 2.5))
    assert match.distance < 0.01
    assert match.clip().voices["kick"] == pytest.approx([0, 0.3, 0.8])


def test_a_bass_that_locks_with_the_kick_is_found():
    line = [0, 3, 6, 10]
    songs = {
        name: midi([*pulses(line, 36), *pulses(bass, 33, 2)])
        for name, bass in {"walking": [0, 4, 8, 12], "locked": line}.items()
    }
    found = rs.find("kick=x..x..x...x..... bass=x..x..x...x.....", songs)
    assert [(match.name, match.distance > 0) for match in found] == [
        ("locked", False),
        ("walking", True),
    ]


def test_a_clip_has_the_bars_that_match():
    songs = rs.load_corpus({"song": song(KICK, SNARE)})
    (hit,), (match,) = rs.nearest(BEAT, songs, measure="feel"), rs.find(BEAT, songs)
    for clip in (hit.clip(), match.clip()):
        assert (clip.name, clip.length) == ("song bar 3", 16)
        assert clip.onsets.tolist() == sorted(KICK + SNARE)


def test_a_loop_keeps_an_early_downbeat_and_ends_on_its_barline(tmp_path):
    played = midi([*pulses([0, 15.75, 24, 31.75], 36), *pulses([31], 38)])
    rs.load(played, bars=(2, 2)).save(tmp_path / "a.mid", loop=True)
    assert events(tmp_path / "a.mid") == ([(0, 36), (8, 36), (15, 38)], 16)


def test_a_loop_has_its_pickup_at_its_end(tmp_path):
    rs.Rhythm([-2, 0, 8], 16).save(tmp_path / "a.mid", loop=True)
    assert events(tmp_path / "a.mid") == ([(0, 75), (8, 75), (14, 75)], 16)


def test_the_timeline_has_a_block_for_each_run_of_a_pattern():
    verse, chorus = "x...x...x...x...", "x..x..x...x.x..."
    piece = rs.load(verse * 3 + chorus * 2 + verse, meter="4/4")
    (blocks,) = rs.plot.timeline(rs.patterns([piece], 2)).collections
    edges = [path.get_extents().intervalx.tolist() for path in blocks.get_paths()]
    assert edges == [[1, 4], [4, 6], [6, 7]]
    first, second, third = blocks.get_facecolors().tolist()
    assert first == third != second
