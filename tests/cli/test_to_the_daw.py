"""The commands that a producer tries first."""

import sys

import pytest

import rhythmswap as rs

from builders import midi, pulses, saved

BEAT = "kick=x..x....x....... snare=....x.......x..x"


@pytest.fixture
def song(tmp_path):
    played = [*pulses([0, 4, 8, 12, 16, 19, 24], 36), *pulses([20, 28, 31], 38)]
    return str(saved(tmp_path / "songs" / "song.mid", midi(played)))


def test_feel_is_used_where_the_default_refuses_and_none_was_given(cli, song):
    status, out, said = cli("search", BEAT, song)
    assert (status, "bars that match" in out, "so feel is used" in said) == (0, True, True)
    assert cli("search", BEAT, song, "-m", "directed-swap")[0] == 2


def test_two_kits_also_get_their_feel(cli, tmp_path):
    hihat = pulses(range(0, 16, 2), 42)
    rock = saved(tmp_path / "a.mid", midi([*hihat, *pulses([0, 8], 36), *pulses([4, 12], 38)]))
    drop = saved(tmp_path / "b.mid", midi([*hihat, *pulses([8], 36), *pulses([8], 38)]))
    assert "kick with kick" in cli("compare", str(rock), str(drop))[1]
    assert "kick with kick" not in cli("compare", "son", "rumba")[1]


@pytest.mark.parametrize("command", ["search", "find"])
def test_clips_are_named_by_rank_source_and_bars_and_replace_nothing(cli, song, tmp_path, command):
    for _ in range(2):
        cli(command, BEAT, song, "--clips", str(tmp_path / "clips"))
    names = sorted(path.name for path in (tmp_path / "clips").iterdir())
    assert names == ["01 song bar 2 (2).mid", "01 song bar 2.mid"]
    assert rs.distance(tmp_path / "clips" / names[1], BEAT, "feel") == 0


def test_a_terminal_gets_each_match_below_the_query(cli, song, monkeypatch):
    assert "query" not in cli("find", BEAT, song)[1]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert (
        "snare  query  ....x.......x..x\n         match  ....x.......x..x"
        in cli("find", BEAT, song)[1]
    )


def test_show_saves_what_was_read(cli, song, tmp_path):
    cli("show", song, "--bars", "2", "-o", str(tmp_path / "loop.mid"))
    assert rs.load(tmp_path / "loop.mid").onsets.tolist() == [0, 3, 4, 8, 12, 15]
