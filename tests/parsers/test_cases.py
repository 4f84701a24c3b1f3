"""Small files that stand for kinds of fault, with values worked out from the formats' specifications."""

import json

import pytest

import rhythmswap as rs


def test_every_case_reads_as_its_format_says(dataset):
    folder, wrong = dataset("../cases"), []
    for case in json.loads((folder / "cases.json").read_text()):
        try:
            rhythm = rs.load(folder / case["file"], **case["options"])
        except (rs.RhythmError, TypeError) as error:
            wrong.append((case["file"], error))
            continue
        expected = [*case["onsets"], case.get("length", rhythm.length)]
        if [*rhythm.onsets, rhythm.length] != pytest.approx(expected, abs=1e-4):
            wrong.append((case["file"], rhythm.onsets.tolist(), rhythm.length))
    assert not wrong, "\n".join(map(str, wrong))


def test_a_piano_is_no_kit_and_a_clap_is_a_backbeat(dataset):
    beat, clap, kick, piano = (dataset(f"../cases/midi_{name}.mid") for name in ("beat", "clap", "kick_only", "piano"))
    assert rs.distance(beat, clap, "feel") < rs.distance(beat, kick, "feel")
    assert rs.distance(beat, piano, "feel") >= 0.5
    with pytest.warns(rs.RhythmWarning, match="seem pitched"):
        rs.load(piano, voices="drums")
