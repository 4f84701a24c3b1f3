import zipfile
from fractions import Fraction

import music21
import pytest

import rhythmswap as rs

from builders import saved


def note(duration, step="C", extra=""):
    return (
        f"<note>{extra}<pitch><step>{step}</step><octave>4</octave></pitch>"
        f"<duration>{duration}</duration></note>"
    )


def drum(duration, step, octave):
    place = f"<display-step>{step}</display-step><display-octave>{octave}</display-octave>"
    return f"<note><unpitched>{place}</unpitched><duration>{duration}</duration></note>"


def musicxml(*parts):
    """Parts as lists of measures, in 2/4 with 12 divisions a quarter note."""
    time = "<time><beats>2</beats><beat-type>4</beat-type></time>"
    opening = f"<attributes><divisions>12</divisions>{time}</attributes>"
    listed = "".join(
        f'<score-part id="P{k}"><part-name>Part {"AB"[k]}</part-name></score-part>'
        for k in range(len(parts))
    )
    body = "".join(
        f'<part id="P{k}">'
        + "".join(
            f'<measure number="{n}">{opening * (n == 0)}{m}</measure>' for n, m in enumerate(part)
        )
        + "</part>"
        for k, part in enumerate(parts)
    )
    return (
        '<?xml version="1.0"?><score-partwise>'
        f"<part-list>{listed}</part-list>{body}</score-partwise>"
    )


START, STOP, CHORD = '<tie type="start"/>', '<tie type="stop"/>', "<chord/>"
GRACE = "<note><grace/><pitch><step>D</step><octave>4</octave></pitch><type>eighth</type></note>"
REST = "<note><rest/><duration>12</duration></note>"
HARMONY = "<harmony><root><root-step>C</root-step></root><kind>major</kind></harmony>"
REPEAT = '<barline location="right"><repeat direction="backward"/></barline>'
TRIPLET = (
    "<time-modification><actual-notes>3</actual-notes><normal-notes>2</normal-notes>"
    "</time-modification>"
)


@pytest.mark.parametrize(
    ("measures", "onsets", "length"),
    [
        ([note(12) + note(12, extra=START), note(12, extra=STOP) + note(12)], [0, 4, 12], 16),
        (
            [
                note(12, "C", START)
                + note(12, "E", CHORD)
                + note(12, "C", STOP)
                + note(12, "G", CHORD)
            ],
            [0, 4],
            8,
        ),
        (
            [
                note(12, "C", START)
                + note(12, "E", CHORD + START)
                + note(12, "C", STOP)
                + note(12, "E", CHORD + STOP)
            ],
            [0],
            8,
        ),
        ([note(12) + note(12, extra='<notations><tied type="stop"/></notations>')], [0], 8),
        ([HARMONY + GRACE + REST + note(12)], [4], 8),
        ([note(12, extra="<cue/>") + note(12)], [4], 8),
        ([note(4, extra=TRIPLET) * 3 + note(12)], [0, Fraction(4, 3), Fraction(8, 3), 4], 8),
        (
            [
                note(24, extra="<voice>1</voice>")
                + "<backup><duration>24</duration></backup>"
                + note(18, extra="<voice>2</voice>")
                + note(6, extra="<voice>2</voice>")
            ],
            [0, 6],
            8,
        ),
        ([note(6), note(24), note(18)], [-2, 0, 8], 16),
        ([drum(12, "F", 4) + drum(12, "C", 5)], [0, 4], 8),
        ([note(24), REST * 2], [0], 16),
    ],
)
def test_what_is_an_onset_in_musicxml(measures, onsets, length, tmp_path):
    assert rs.load(saved(tmp_path / "a.musicxml", musicxml(measures))) == rs.Rhythm(onsets, length)


def test_parts_by_number_name_and_voice(tmp_path):
    path = saved(tmp_path / "a.xml", musicxml([note(24)], [REST + note(12)]))
    assert rs.load(path, track=2) == rs.load(path, track="part b") == rs.Rhythm([4], 8)
    assert rs.load(path, voices="tracks") == rs.Rhythm({"track 1": [0], "track 2": [4]}, 8)
    with pytest.raises(rs.RhythmError, match='no drums; try `voices="tracks"'):
        rs.load(path, voices="drums")


def test_a_drum_kit_is_told_apart_by_staff_position(tmp_path):
    path = saved(
        tmp_path / "a.xml", musicxml([drum(12, "F", 4) + drum(6, "C", 5) + drum(6, "G", 5)])
    )
    assert rs.load(path, voices="drums") == rs.Rhythm(
        {"kick": [0], "snare": [4], "cymbals": [6]}, 8
    )


def test_repeats_are_expanded_on_request(tmp_path):
    path = saved(tmp_path / "a.xml", musicxml([note(12) * 2 + REPEAT, note(24)]))
    assert rs.load(path).onsets.tolist() == [0, 4, 8]
    assert rs.load(path, expand_repeats=True).onsets.tolist() == [0, 4, 8, 12, 16]


def test_a_bar_cut_in_two_by_a_repeat_sign_is_one_bar(tmp_path):
    path = saved(
        tmp_path / "a.xml", musicxml([note(6), note(24), note(18) + REPEAT, note(6), note(12) * 2])
    )
    with pytest.warns(rs.RhythmWarning, match="1 pickup"):
        assert list(rs.load_corpus(path, split=1)) == [
            rs.parse(p) for p in ("x.......", "x.....x.", "x...x...")
        ]


def test_compressed_timewise_and_utf16_musicxml(tmp_path):
    text = musicxml([note(18) + note(6)])
    with zipfile.ZipFile(tmp_path / "a.mxl", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.xml", "<other/>")
        archive.writestr(
            "META-INF/container.xml", '<container><rootfile full-path="b/score.xml"/></container>'
        )
        archive.writestr("b/score.xml", text)
    timewise = text.replace("partwise", "timewise").replace(
        '<part id="P0"><measure number="0">', '<measure number="0"><part id="P0">'
    )
    saved(tmp_path / "b.xml", timewise.replace("</measure></part>", "</part></measure>"))
    saved(tmp_path / "c.xml", text.encode("utf-16"))
    assert list(rs.load_corpus(tmp_path)) == [rs.parse("x.....x.")] * 3


def test_an_mxl_that_unpacks_to_too_much_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.mxl", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("score.xml", b" " * 70 * 2**20)
    with pytest.raises(rs.RhythmError, match="a.mxl: .*past the limit"):
        rs.load(tmp_path / "a.mxl")


@pytest.mark.parametrize(
    ("music", "onsets", "length"),
    [
        ("A2 B2|", [0, 4], 8),
        ("A2 BB", [0, 4, 6], 8),
        ("G|A4|B2 B2|", [-2, 0, 8, 12], 16),
        ("A2 B2-|B2 c2|", [0, 4, 12], 16),
        ("[CE]2-[CE]2|[C-E]2[CG]2|[C2-E2-][C2E2]|", [0, 8, 12, 16], 24),
        ("A2-B2|", [0, 4], 8),
        ('"Am"z2 {gf}!trill!A2|">"HB2 ~c2|', [4, 8, 12], 16),
        ("(3A{g}BA B2|", [0, Fraction(4, 3), Fraction(8, 3), 4], 8),
        ("(A>{g}B) A<(B|B4)|", [0, 3, 4, 5, 8], 16),
        ("A/B//c// A3/2 B/ A|", [0, 1, 1.5, 2, 5, 6], 8),
        ("x2 A2|Z2|A4|", [4, 24], 32),
        ("A4|[M:3/4]A2 [L:1/4]AA|A3|", [0, 8, 12, 16, 20], 32),
        ("A4|A4 & z3 B|A4|", [0, 8, 14, 16], 24),
        ("V:1\nA4|\nV:2\nz2 A2|\nV:1\nA4|\nw: a fee\nV:2\nz A3|", [0, 4, 8, 10], 16),
        ("[V:1]A4|A4|\n[V:2]z2 A2|z A3|", [0, 4, 8, 10], 16),
        ("A4|\n% a comment\nB4|\n\nA bad egg wrote this.", [0, 8], 16),
    ],
)
def test_what_is_an_onset_in_abc(music, onsets, length, tmp_path):
    path = saved(tmp_path / "a.abc", f"X:1\nT:Tune\nM:2/4\nL:1/8\nK:C\n{music}\n")
    assert rs.load(path) == rs.Rhythm(onsets, length)


@pytest.mark.parametrize(
    ("music", "bars"),
    [
        ("|:A4|B2B2:|c3c|", ["x.......", "x...x..."] * 2 + ["x.....x."]),
        ("|:A4|1B2B2:|2c3c||", ["x.......", "x...x...", "x.......", "x.....x."]),
        ("A4::B2B2:|", ["x......."] * 2 + ["x...x..."] * 2),
    ],
)
def test_abc_repeats(music, bars, tmp_path):
    path = saved(tmp_path / "a.abc", f"X:1\nM:2/4\nL:1/8\nK:C\n{music}\n")
    assert rs.load(path, expand_repeats=True) == rs.parse("".join(bars))


def test_many_abc_tunes_are_named_by_title_and_a_bad_one_is_skipped(tmp_path):
    tunes = "L:1/8\n\nX:1\nT:Café\nR:reel\nM:2/4\nK:D\nA4|\n\nX:2\nT:Rests\nK:C\nz4|\n\n"
    tunes += "X:1\nT:Café\nM:6/8\nK:G\nA3B3|\n"
    with pytest.warns(rs.RhythmWarning, match="book.abc, Rests: no notes"):
        corpus = rs.load_corpus(saved(tmp_path / "book.abc", tunes))
    assert corpus.names == ["Café", "Café (2)"]
    assert list(corpus) == [rs.parse("x......."), rs.parse("x.....x.....")]
    assert corpus.metadata["type"] == ("reel", "")


KERN = (
    "**kern\n*M2/4\n*MM60\n8c\n=1\n4c\n[4d\n=2\n4d]\n8qe\n12e\n12e\n12e\n=3\n[4c [4e\n4c] 4e]\n"
    "==\n*-\n"
)
MEI = """<mei xmlns="http://www.music-encoding.org/ns/mei"><music><body><mdiv><score>
<scoreDef meter.count="2" meter.unit="4"><staffGrp><staffDef n="1" lines="5"/></staffGrp></scoreDef><section>
<measure n="0" metcon="false"><staff n="1"><layer n="1"><note pname="c" oct="4" dur="8"/></layer></staff></measure>
<measure n="1"><staff n="1"><layer n="1"><note pname="c" oct="4" dur="4"/>
<note xml:id="a" pname="d" oct="4" dur="4"/>
</layer></staff><tie startid="#a" endid="#b"/></measure>
<measure n="2"><staff n="1"><layer n="1"><note xml:id="b" pname="d" oct="4" dur="4"/>
<note pname="e" oct="4" dur="8" grace="acc"/>
<tuplet num="3" numbase="2">
<note pname="e" oct="4" dur="8"/><note pname="e" oct="4" dur="8"/><note pname="e" oct="4" dur="8"/></tuplet>
</layer></staff></measure>
<measure n="3"><staff n="1"><layer n="1">
<chord dur="4" tie="i"><note pname="c" oct="4"/><note pname="e" oct="4"/></chord>
<chord dur="4" tie="t"><note pname="c" oct="4"/><note pname="e" oct="4"/></chord></layer></staff></measure>
</section></score></mdiv></body></music></mei>"""


@pytest.mark.parametrize(("name", "text"), [("a.krn", KERN), ("a.mei", MEI)])
def test_humdrum_and_mei(name, text, tmp_path):
    expected = rs.Rhythm([-2, 0, 4, 12, Fraction(40, 3), Fraction(44, 3), 16], 24)
    assert rs.load(saved(tmp_path / name, text)) == expected


def test_a_score_in_seconds_follows_its_metronome_mark(tmp_path):
    assert rs.load(saved(tmp_path / "a.krn", KERN), time="seconds").onsets[:3].tolist() == [
        -0.5,
        0,
        1,
    ]


def test_a_stream_in_memory_is_read_and_left_alone():
    stream = music21.converter.parse("tinyNotation: 3/4 c4 d8~ d8 r4 e2.")
    before = [(n.offset, n.quarterLength) for n in stream.flatten().notes]
    assert rs.load(stream) == rs.Rhythm([0, 4, 12], 24)
    assert [(n.offset, n.quarterLength) for n in stream.flatten().notes] == before


def test_a_bach_chorale_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    soprano = rs.load(music21.corpus.getWork("bach/bwv66.6"), track="Soprano")
    # Two eighths before the barline, then quarters.
    assert soprano.onsets[:5].tolist() == [-4, -2, 0, 4, 8]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.musicxml", musicxml([note(24)])[:-30]),
        ("a.xml", "<html/>"),
        ("a.mxl", "no zip"),
        ("a.abc", "X:1\nabc"),
        ("a.krn", "4c"),
    ],
)
def test_a_broken_score_is_explained(name, text, tmp_path):
    with pytest.raises(rs.RhythmError, match=name):
        rs.load(saved(tmp_path / name, text))


def test_an_overfull_abc_bar_stays_one_bar(tmp_path):
    path = saved(tmp_path / "a.abc", "X:1\nM:2/4\nL:1/4\nK:C\nAB | ABc | A2 | e992B |\n")
    assert rs.load(path, bars=2, pulse="1/4") == rs.parse("xxx")
    assert rs.load(path, bars=3, pulse="1/4") == rs.parse("x.")
    assert rs.load(path, bars=4, pulse="1/4").onsets.tolist() == [0, 992]
