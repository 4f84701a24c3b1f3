"""Patterns, from pieces that are made here of known ones, and from real repertoires."""

import json

import mido
import numpy as np
import pytest
from click.testing import CliRunner
from scipy.stats import mannwhitneyu

import rhythmswap as rs
from rhythmswap.cli.app import app

NOTES = {"kick": 36, "snare": 38, "closed hihat": 42, "ride": 51}
EIGHTHS = list(range(0, 16, 2))
TRUE = {
    "rock": {"kick": [0, 8, 10], "snare": [4, 12], "closed hihat": EIGHTHS},
    "other rock": {"kick": [0, 6, 8], "snare": [4, 12], "closed hihat": EIGHTHS},
    "shuffle": {
        "kick": [0, 8],
        "snare": [4, 12],
        "ride": [0, 8 / 3, 4, 20 / 3, 8, 32 / 3, 12, 44 / 3],
    },
    "light swing": {
        "kick": [0, 6.4],
        "snare": [8],
        "closed hihat": [0, 2.4, 4, 6.4, 8, 10.4, 12, 14.4],
    },
}


def take(path, pattern, bars, random):
    """Loose timing, dropped hits, ghost notes, and a fill in every eighth bar."""
    hits = []
    for bar in range(bars):
        own = [
            (at, NOTES[voice], 100)
            for voice, line in pattern.items()
            for at in line
            if random.random() > 0.07
        ]
        own += [(at, 38, 25) for at in range(1, 16, 2) if random.random() < 0.1]
        if bar % 8 == 7:
            own = [
                (at, random.choice([38, 45, 48]), 100) for at in range(16) if random.random() < 0.7
            ]
        hits += [
            (max(round(120 * (16 * bar + at + random.normal(0, 0.08))), 0), *rest)
            for at, *rest in own
        ]
    hits.sort()
    gaps = np.diff([0, *(tick for tick, *_ in hits)]).tolist()
    notes = [
        mido.Message("note_on", channel=9, note=n, velocity=v, time=t)
        for t, (_, n, v) in zip(gaps, hits, strict=True)
    ]
    path.parent.mkdir(exist_ok=True)
    mido.MidiFile(tracks=[mido.MidiTrack(notes)]).save(path)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("takes"), np.random.default_rng(0)
    for (name, pattern), count in zip(TRUE.items(), (12, 9, 7, 6), strict=True):
        for k in range(count):
            take(
                folder / name / f"{k}.mid",
                pattern,
                400 if (name, k) == ("light swing", 0) else 16,
                random,
            )
    return folder


def voices(pattern):
    return {
        voice: pytest.approx(line.tolist(), abs=0.051)
        for voice, line in pattern.rhythm.voices.items()
        if len(line)
    }


def test_known_patterns_come_back_in_order_of_pieces_and_not_of_bars(folder):
    found = rs.patterns(folder)
    assert [voices(pattern) for pattern in found[:4]] == list(TRUE.values())
    assert found[0].share == pytest.approx(12 / 34 * 7 / 8, abs=0.03)
    assert ("shuffle/0", 1) in found[2].places
    assert ("shuffle/0", 8) not in found[2].places
    assert found.usage.loc["shuffle/0"].iloc[2] == pytest.approx(14 / 16)
    assert found.usage.mean().tolist() == pytest.approx([pattern.share for pattern in found])


def test_the_order_of_the_files_does_not_matter(folder):
    corpus = rs.load_corpus(folder)
    forwards, backwards = rs.patterns(corpus), rs.patterns(corpus[::-1])
    assert [(own.rhythm, own.share) for own in forwards] == [
        (own.rhythm, own.share) for own in backwards
    ]


def test_each_group_is_marked_by_its_own_pattern(folder):
    marks = rs.patterns(folder, 4).marks("folder")
    assert marks[marks.p_value < 0.05].sort_values("pattern").group.tolist() == list(TRUE)


def test_marks_count_pieces_and_are_no_bolder_than_the_exact_test():
    found = rs.patterns(["son"] * 2 + ["x.x.x.x.x.x.x.x."] * 40, 2)
    marks = found.marks(["few"] * 2 + ["many"] * 40).set_index(["group", "pattern"])
    exact = 2 / (42 * 41)  # that both sons fall in the group of two
    assert exact <= marks.p_value["few", "2 son"] <= 8 * exact
    # Which is why.
    assert mannwhitneyu([1, 1], [0] * 40, alternative="greater").pvalue < exact / 1000


def test_two_bars_meters_and_kinds(dataset):
    found = rs.patterns(rs.load_corpus(dataset("songs"))[:20], 8, bars=2)
    assert set(found.corpus.metadata["kind"]) == {"drums", "notes"}
    for pattern, kind in zip(found, found.corpus.metadata["kind"], strict=True):
        sounding = {voice for voice, line in pattern.rhythm.voices.items() if len(line)}
        assert (
            sounding <= {"bass", "pitched"}
            if kind == "notes"
            else not sounding & {"bass", "pitched"}
        )
        assert len(pattern.rhythm.barlines) == 2
        assert all(bar % 2 == 1 for _, bar in pattern.places)


def test_it_finds_what_musicians_know(dataset):
    takes = rs.load_corpus(dataset("groove"), metadata=dataset("groove") / "info.csv")
    rock = rs.patterns(
        takes[(takes.metadata["style"] == "rock") & (takes.metadata["beat_type"] == "beat")]
    )
    assert rock[0].rhythm.voices["snare"].tolist() == [4, 12]
    samba = rs.patterns(takes[["samba" in name and "_beat_" in name for name in takes.names]])
    assert [0, 3, 4, 7, 8, 11, 12, 15] in [
        pattern.rhythm.voices["kick"].tolist() for pattern in samba[:3]
    ]


@pytest.mark.filterwarnings("ignore:.*outside the")
def test_field_recordings_give_the_tumbao_and_the_chico(dataset):
    field = dataset("field")
    cajon = rs.load(
        field / "CSS_Song1_Onsets_Raw.csv", track="Cajon", downbeats=field / "CSS_Song1_Metre.csv"
    )
    # Counted by sixteenths, the cajón's commonest strokes are the tumbao's: 3 and 11, then 6 and
    # 14.
    assert any({3, 6, 11, 14} <= set(own.rhythm.onsets) for own in rs.patterns([cajon], 4)[:2])
    chico = rs.load(field / "Take_211_chico_onsets.csv", beats=field / "Take_211_chico_beats.csv")
    # Its annotators marked the soft stroke on each beat too.
    assert len(rs.patterns([chico])[0].rhythm) == 16


def test_a_loosely_played_clave_is_named(tmp_path):
    random = np.random.default_rng(0)
    pulses = (16 * np.arange(30)[:, None] + [2, 4, 8, 11, 14]).ravel()
    np.savetxt(tmp_path / "clave.txt", (pulses + random.normal(0, 0.12, len(pulses))) / 8)
    assert (
        rs.patterns([rs.load(tmp_path / "clave.txt", downbeats=np.arange(31) * 2)])[0].name
        == "son (2-3)"
    )


REELS = (
    "X:1\nT:short\nM:2/4\nL:1/16\nK:G\nG2BG dGBG|G2BG dGBG|\n\nX:2\nT:long\nM:C|\nL:1/8\nK:G\n"
    "G2BG dGBG|G2BG dGBG|\n"
)


def test_a_reel_is_one_rhythm_however_its_beat_is_written(tmp_path):
    (path := tmp_path / "reels.abc").write_text(
        REELS + "\nX:3\nT:jig\nM:6/8\nL:1/8\nK:G\nGAB dBG|\n"
    )
    short, long, jig = rs.load_corpus(path, pulse="beat")
    assert short == long == rs.parse("x.xxxxxx" * 2)
    assert (jig.length, jig.onsets.tolist()) == (8, pytest.approx(np.arange(6) * 4 / 3))
    with pytest.warns(
        rs.RhythmWarning, match='some scores are in 2/2 and some in 2/4.*`pulse="beat"'
    ):
        rs.load_corpus(path)
    found = rs.patterns(path)
    assert [(own.pieces, len(own.rhythm)) for own in found] == [
        (["long", "short"], 7),
        (["jig"], 6),
    ]
    assert rs.duplicates(path).name.tolist() == ["short", "long"]


def test_the_command(folder, tmp_path):
    def run(*words):
        return CliRunner().invoke(
            app, ["patterns", str(folder), "-k", "4", *map(str, words)], catch_exceptions=False
        )

    said = run("--groups", "folder", "-o", tmp_path / "p.csv", "--plot", tmp_path / "p.svg").stdout
    assert "x.......x.x....." in said
    assert "marks shuffle" in said
    assert "x.xx.xx.xx.x" in (tmp_path / "p.csv").read_text()
    assert "light swing (6)" in (tmp_path / "p.svg").read_text()
    assert json.loads(run("--json", "-o", tmp_path / "p.mid").stdout)[0]["onsets"] == EIGHTHS
    assert list(rs.load_corpus(tmp_path / "p.mid")) == list(rs.patterns(folder, 4).corpus)


@pytest.mark.parametrize(
    ("options", "message"), [({"count": 0}, "from 1 to 200"), ({"bars": 3}, "no piece has 3")]
)
def test_bad_sizes(options, message):
    with pytest.raises(rs.RhythmError, match=message):
        rs.patterns("clave", **options)


def test_marks_count_a_block_of_pieces_once():
    found = rs.patterns(["son"] * 20 + ["x.x.x.x.x.x.x.x."] * 20, 2)
    groups, sessions = np.arange(40) // 20, np.arange(40) // 10
    assert found.marks(groups).p_value.min() < 1e-6
    # One deal of four sessions in six is as clean, and Holm's correction is for four tests.
    assert found.marks(groups, together=sessions).p_value.min() == pytest.approx(4 / 6)
