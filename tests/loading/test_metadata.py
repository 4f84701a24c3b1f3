"""Tables of labels, joined to the files that they describe."""

import shutil
import warnings

import pandas as pd
import pytest

import rhythmswap as rs
from rhythmswap.cli.where import rows_where

from builders import midi, pulses, saved

pytestmark = pytest.mark.filterwarnings("error::rhythmswap.RhythmWarning")


@pytest.fixture
def folder(tmp_path, root):
    for name in ("a/Soleá.mid", "a/take.mid", "b/take.mid", "b/007.mid"):
        (tmp_path / "set" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(root / "data" / "examples" / "son.mid", tmp_path / "set" / name)
    return tmp_path / "set"


def styles(folder, text, encoding="utf-8", **options):
    (folder / "info.csv").write_text(text, encoding)
    return rs.load_corpus(folder, metadata=folder / "info.csv", **options).metadata["style"]


@pytest.mark.parametrize(
    "text",
    [
        "file,style\na/Soleá.mid,p\na/take.mid,q\nb/007.mid,r\nb/take.mid,s\n",
        "My labels\n\nstyle;path\r\ns;b\\take\r\nq;.\\A\\TAKE.MID\r\nr;7\r\np;Solea\u0301.wav\r\n",
        "path\tstyle\nC:\\set\\a\\Soleá.mid\tp\nC:\\set\\a\\take.mid\tq\nC:\\x\\b\\007.mid\tr\n"
        "/y/b/take.mid\ts\n",
        "Where,,What\nfile,n,style\nSoleá,1,p\na/take,2,q\n007,3,r\nb/take,4,s\n",
        "folder,file,style\na,Soleá,p\na,take,q\nb,007,r\nb,take,s\n",
        '"file" "style"\n"1" "a/Soleá" "p"\n"2" "a/take" "q"\n"3" "b/007" "r"\n"4" "set/b/take" '
        '"s"\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_table_joins_however_it_was_saved(folder, text, encoding):
    assert styles(folder, text, encoding) == tuple("pqrs")


def test_workbooks_and_frames(folder, tmp_path):
    frame = pd.DataFrame({"file": ["Soleá", "a/take", 7, "b/take"], "bpm": [90, 100.5, None, 120]})
    frame.to_excel(tmp_path / "info.xlsx", index=False)
    for table in (
        tmp_path / "info.xlsx",
        frame,
        frame.set_index("file"),
        frame.set_index("file")["bpm"],
    ):
        assert rs.load_corpus(folder, metadata=table).metadata["bpm"] == ("90", "100.5", "", "120")


def test_what_has_no_partner_is_counted(folder):
    with pytest.warns(
        rs.RhythmWarning, match=r"3 files with no row \(.*1 row with no file \(c/take\)"
    ):
        assert styles(folder, "file,style\na/take,q\nc/take,t\n") == ("", "q", "", "")


@pytest.mark.parametrize(
    ("rows", "message", "found"),
    [("take,q\ntake,s", "rows disagree", ""), ("take,q", "several folders", "q")],
)
def test_doubt_is_reported(folder, rows, message, found):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert styles(folder, f"file,style\nSoleá,p\n007,r\n{rows}\n") == ("p", found, "r", found)
    assert any(message in str(warning.message) for warning in caught)


def test_a_table_about_other_files_is_refused(folder):
    with pytest.raises(rs.RhythmError, match="info.csv: no column names any of the rhythms"):
        styles(folder, "file,style\nelse,p\n")


def test_pieces_of_a_real_subfolder_inherit_their_own_rows(groove):
    with pytest.warns(rs.RhythmWarning):
        corpus = rs.load_corpus(
            groove / "drummer5" / "eval_session", split=4, metadata=groove / "info.csv"
        )
    # Four other drummers have files of these names.
    assert set(corpus.metadata["drummer"]) == {"drummer5"}
    assert all(
        f"_{bpm}_" in name for name, bpm in zip(corpus.names, corpus.metadata["bpm"], strict=True)
    )


@pytest.mark.parametrize(
    ("where", "names"),
    [("Style=FUNK", ["son"]), ("style=funk*", ["son", "rumba"]), ("style!=funk,jazz", ["rumba"])],
)
def test_where_selects(where, names, tmp_path, cli):
    (tmp_path / "info.csv").write_text("name,style\nson,funk\nrumba,funk/fast\ngahu,jazz\n")
    labels = ["--metadata", tmp_path / "info.csv", "--where", where]
    assert cli("matrix", "son", "rumba", "gahu", *labels)[1].split("\n")[0].split(",")[1:] == names
    assert (
        "leaves no rhythm"
        in cli("matrix", "son", "rumba", "gahu", *labels, "--where", "style=rock")[2]
    )


def test_a_saved_matrix_takes_labels_too(tmp_path, cli):
    rs.distance_matrix(["son", "rumba", "gahu"]).save(tmp_path / "m.csv")
    (tmp_path / "info.csv").write_text(
        "file,place\nx/son.mid,Cuba\nx/rumba.mid,Cuba\nx/gahu.mid,Ghana\n"
    )
    labels = ["--metadata", tmp_path / "info.csv", "--where", "place=Cuba"]
    assert cli("tree", "--matrix", tmp_path / "m.csv", *labels)[1] == "(son:0.5,rumba:0.5);\n"


def labelled():
    columns = {
        "bpm": ["120", "120.0", "87,5", ""],
        "year": ["1964", "1971", "1999", "1964"],
        "id": ["007", "8", "9", "10"],
        "live": ["TRUE", "false", "True", "FALSE"],
        "day": ["2019-02-01", "NA", "2019-12-31", "2020-01-01"],
        "style": ["rock", "", "NA", "a>b"],
    }
    return rs.Corpus([rs.Rhythm([k], 4, name) for k, name in enumerate("abcd")], columns)


def test_labels_have_real_types():
    labels = labelled().labels
    assert [kind.kind for kind in labels.dtypes] == list("fiObMO")
    assert labels.bpm.tolist()[:3] == [120, 120, 87.5] and labels["id"]["a"] == "007"
    assert labels.isna().sum().tolist() == [1, 0, 0, 0, 1, 1]


def test_a_column_compared_with_a_number_gives_a_mask():
    corpus = labelled()
    bpm = corpus.metadata["bpm"]
    assert corpus[bpm == 120].names == corpus[bpm > 100].names == corpus[100 < bpm].names == [*"ab"]  # noqa: SIM300
    assert corpus[bpm != 120].names == [*"cd"] and bpm == ("120", "120.0", "87,5", "")
    with pytest.raises(TypeError, match="not by False"):
        corpus[bpm == [120]]


def test_a_mask_from_labels_goes_by_name_however_they_were_sorted():
    corpus = labelled()
    assert corpus[corpus.labels.sort_values("year").year < 1970].names == [*"ad"]
    assert corpus[corpus.labels.convert_dtypes().bpm < 100].names == ["c"]


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("bpm>100", [0, 1]),
        ("BPM <= 87.5", [2]),
        ("bpm=87.50", [2]),
        ("year>=1971", [1, 2]),
        ("day<2020-01-01", [0, 2]),
        ("style=a>b", [3]),
    ],
)
def test_where_compares_numbers_and_dates(condition, rows):
    assert rows_where([condition], labelled().metadata) == rows


def test_where_says_what_it_cannot_rank():
    with pytest.raises(rs.RhythmError, match="'fast' is neither a number nor a date"):
        rows_where(["bpm>fast"], labelled().metadata)
    with pytest.warns(rs.RhythmWarning, match="leaves out 'c. 1900'"):
        assert rows_where(["year>1800"], {"year": ["c. 1900", "1850", ""]}) == [1]


def test_listed_files_have_the_folders_in_which_they_differ(tmp_path):
    places = ["rock/live/a.mid", "rock/b.mid", "funk/a.mid", "funk/c.mid"]
    paths = [saved(tmp_path / place, midi(pulses([0, 3]))) for place in places]
    labels = rs.load_corpus(paths).labels
    assert labels.folder.tolist() == ["rock", "rock", "funk", "funk"]
    assert labels.folder2.count() == 1 and "folder" not in rs.load_corpus(paths[2:]).labels
