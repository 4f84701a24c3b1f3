"""Our files, read back by the programs that people take them to; and theirs, read by us."""

import csv
import shutil
import subprocess

import pytest
from Bio import Phylo

import rhythmswap as rs

FILES = ["d1/s1/1_funk-groove_80_4-4", "take#3", "soleá", "3-3-2", "rock"]
TAKES = ["rock_1", "live/rock_2", "3", "soleá", "take#3"]
SPACED = ["The Reel (slow)", "it's", "a very long name", "a very long name too", "=1"]
BARS = [
    "x...x...x...x...",
    "x...x...x...x.x.",
    "..x...x...x...x.",
    "..xx..x...x...x.",
    "x..x..x...x.x...",
]


def matrix_of(names):
    pieces = {name: BARS[k] * 2 + BARS[k - 1] for k, name in enumerate(names)}
    return rs.distance_matrix(rs.load_corpus(pieces, meter="4/4"), measure="feel")


@pytest.fixture
def r(tmp_path, unavailable):
    def run(code):
        command = [
            "Rscript",
            "-e",
            f'Sys.setlocale("LC_ALL", "C.UTF-8") -> done; library(phangorn); {code}',
        ]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True
        )
        return done.stdout.splitlines()

    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(phangorn)"], capture_output=True).returncode
    ):
        unavailable("programs", "R with ape and phangorn is absent")
    return run


def key_of(path):
    with open(f"{path}.key.csv", encoding="utf-8") as file:
        return {row["plain"]: row["name"].removeprefix("'") for row in csv.DictReader(file)}


@pytest.mark.parametrize("names", [FILES, TAKES])
def test_biopython_finds_the_names_and_the_support(names, tmp_path):
    tree = rs.tree(matrix_of(names), bootstrap=20)
    for name, kind in [("t.nex", "nexus"), ("t.nwk", "newick")]:
        tree.save(tmp_path / name)
        assert sorted(
            tip.name for tip in Phylo.read(tmp_path / name, kind).get_terminals()
        ) == sorted(names)
    written = [
        clade.confidence
        for clade in Phylo.read(tmp_path / "t.nwk", "newick").get_nonterminals()[1:]
    ]
    assert sorted(written) == pytest.approx(sorted(100 * share for share in tree.support.values()))


@pytest.mark.parametrize("names", [FILES, TAKES])
def test_ape_and_phangorn_find_the_names_and_the_support(names, tmp_path, r):
    matrix = matrix_of(names)
    rs.tree(matrix, root="midpoint", bootstrap=20).save(tmp_path / "t.nex")
    network = rs.network(matrix, bootstrap=20)
    network.save(tmp_path / "n.nex")
    assert sorted(r('writeLines(read.nexus("t.nex")$tip.label)')) == sorted(names)
    lines = r(
        's <- read.nexus.splits("n.nex"); writeLines(c(attr(s, "labels"), attr(s, "confidences")))'
    )
    assert lines[:5] == names
    assert {round(100 * share) for share in network.support.values()} <= set(map(float, lines[5:]))


def test_ape_agrees_on_delta(tmp_path, r):
    matrix = rs.distance_matrix("clave", measure="chronotonic")
    matrix.save(tmp_path / "m.csv")
    found = r(
        'd <- as.dist(read.csv("m.csv", row.names=1)); cat(delta.plot(d, plot=FALSE)$delta.bar, '
        'sep="\\n")'
    )
    assert list(matrix.delta().each.values()) == pytest.approx(list(map(float, found)), abs=1e-6)


def test_names_that_phangorn_splits_get_a_warning_and_a_way_out(tmp_path, r):
    matrix = matrix_of(SPACED)
    for result in (matrix, rs.tree(matrix), rs.network(matrix)):
        with pytest.warns(rs.RhythmWarning, match="`plain_names"):
            result.save(tmp_path / "n.nex")
    result.save(tmp_path / "n.nex", plain_names=True)
    key = key_of(tmp_path / "n.nex")
    assert (
        [key[name] for name in r('writeLines(attr(read.nexus.splits("n.nex"), "labels"))')]
        == SPACED
        == result.names
    )


def test_phylip_takes_plain_names(tmp_path, unavailable):
    if not shutil.which("phylip"):
        unavailable("programs", "PHYLIP is absent")
    matrix = matrix_of(SPACED)
    with pytest.warns(rs.RhythmWarning, match="over ten characters"):
        matrix.save(tmp_path / "m.phy")
    matrix.save(tmp_path / "m.phy", plain_names=True)
    subprocess.run(
        ["phylip", "neighbor"],
        input=b"m.phy\nY\n",
        cwd=tmp_path,
        capture_output=True,
        check=True,
        timeout=60,
    )
    key = key_of(tmp_path / "m.phy")
    assert sorted(
        key[tip.name] for tip in Phylo.read(tmp_path / "outtree", "newick").get_terminals()
    ) == sorted(SPACED)


@pytest.mark.parametrize("options", ["", ", col.names=NA", ', sep=","', ", row.names=FALSE"])
def test_tables_from_r_open(options, tmp_path, r):
    made = (
        'n <- c("a b", "c, \\"d\\"", "e"); m <- matrix(c(0,1,2.5,NA,0,3,NA,NA,0), 3, '
        "dimnames=list(n, n))"
    )
    r(f'{made}; write.table(m, "m.txt"{options}, qmethod="double")')
    matrix = rs.load_matrix(tmp_path / "m.txt")
    assert (matrix.names, matrix.values.tolist()) == (
        ["a b", 'c, "d"', "e"],
        [[0, 1, 2.5], [1, 0, 3], [2.5, 3, 0]],
    )
