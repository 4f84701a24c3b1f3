"""Nexus files: blocks of taxa, distances, trees, and splits as SplitsTree takes them."""

import re
from collections.abc import Iterator

import numpy as np

from rhythmswap.analysis.matrix import DistanceMatrix
from rhythmswap.analysis.phylogeny.network import Network
from rhythmswap.analysis.phylogeny.tree import Tree
from rhythmswap.export.cells import completed, numbers, spelled
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.numbers import plain

_TOKEN = re.compile(r"'(?:[^']|'')*'|[\[\];=]|[^\s\[\];=']+")


def _quoted(name: str) -> str:
    return "'" + name.replace("'", "''") + "'"


def _taxa(names: list[str]) -> Iterator[str]:
    yield f"#NEXUS\n\nBEGIN TAXA;\nDIMENSIONS NTAX={len(names)};\nTAXLABELS\n"
    yield from (f"  {_quoted(name)}\n" for name in names)
    yield ";\nEND;\n"


def write_matrix(matrix: DistanceMatrix) -> Iterator[str]:
    """Taxa and distances."""
    values = matrix._square()
    yield from _taxa(matrix.names)
    yield f"\nBEGIN DISTANCES;\nDIMENSIONS NTAX={len(values)};\nFORMAT TRIANGLE=BOTH DIAGONAL LABELS;\nMATRIX\n"
    yield from (f"  {_quoted(name)} {' '.join(spelled(row))}\n" for name, row in zip(matrix.names, values, strict=True))
    yield ";\nEND;\n"


def write_tree(tree: Tree) -> Iterator[str]:
    """Taxa and a tree."""
    yield from _taxa(tree.names)
    newick = re.sub(r"(?<=[(,])(?:('(?:[^']|'')*')|([A-Za-z][^:]*))", lambda m: m[1] or _quoted(m[2]), tree.newick())
    yield f"\nBEGIN TREES;\nTREE {tree.method} = [&{'U' if tree.method == 'nj' else 'R'}] {newick}\nEND;\n"


def write_network(network: Network) -> Iterator[str]:
    """Taxa, distances and splits. Taxa count from 1, and a split lists the side that holds the first."""
    yield from write_matrix(network.matrix)
    cycle = [k + 1 for k in network._cycle]
    yield f"\nBEGIN SPLITS;\nDIMENSIONS NTAX={len(cycle)} NSPLITS={len(network._weights)};\n"
    yield "FORMAT LABELS=NO WEIGHTS=YES CONFIDENCES=NO INTERVALS=NO;\n"
    yield f"PROPERTIES FIT={network.fit:.2f} CYCLIC;\nCYCLE {' '.join(map(str, cycle))};\nMATRIX\n"
    for start, stop, weight in zip(network._starts, network._stops, network._weights, strict=True):
        yield f"  {plain(weight)}\t{' '.join(map(str, sorted(cycle[:start] + cycle[stop:])))},\n"
    yield ";\nEND;\n"


def _commands(text: str) -> dict[str, list[str]]:
    """The words of each command of the taxa and distances blocks, by "BLOCK COMMAND"."""
    commands: dict[str, list[str]] = {}
    block, words, at = "", list[str](), 0
    while found := _TOKEN.search(text, at):
        token, at = found[0], found.end()
        if token == "[":  # comments nest, and quotation marks mean nothing inside them
            depth = 1
            while depth and (bracket := re.compile(r"[\[\]]").search(text, at)):
                depth, at = depth + (1 if bracket[0] == "[" else -1), bracket.end()
        elif token == ";" and words:
            block = words[-1].upper() if words[0].upper() == "BEGIN" else block
            commands.setdefault(f"{block} {words[0].upper()}", words[1:])
            words = []
        elif token.upper() != "#NEXUS":
            words.append(token)
    return commands


def _name(word: str) -> str:
    return word[1:-1].replace("''", "'") if word.startswith("'") else word.replace("_", " ")


def read_matrix(text: str) -> DistanceMatrix:
    """The distances block: either triangle or both, with or without its diagonal and its labels."""
    commands = _commands(text)
    if "DISTANCES MATRIX" not in commands:
        raise RhythmError("it has no whole DISTANCES block. Save the distances in it too.")
    words = commands["DISTANCES MATRIX"]
    settings = " ".join(commands.get("DISTANCES FORMAT", [])).upper().replace(" = ", "=")
    if re.search("INTERLEAVE(?!=NO)", settings):
        raise RhythmError("its matrix is interleaved. Save it with each row whole.")
    labelled, diagonal = (not re.search(f"NO ?{word}|{word}=NO", settings) for word in ("LABELS", "DIAGONAL"))
    names = [_name(word) for word in commands.get("TAXA TAXLABELS") or commands.get("DISTANCES TAXLABELS", [])]
    stated = re.search(r"NTAX = (\d{1,6})", " ".join(commands.get("DISTANCES DIMENSIONS", [])).upper())
    count = len(names) or (int(stated[1]) if stated and labelled else 0)

    off_diagonal = count * (count - 1) // (1 if "=BOTH" in settings else 2)
    if not count or len(words) != off_diagonal + count * (diagonal + labelled):
        raise RhythmError(f"its matrix does not fit its {count} taxa and its FORMAT. Check for a missing number.")
    given = np.ones((count, count), bool) if "=BOTH" in settings else np.tri(count, dtype=bool)
    given = given.T.copy() if "=UPPER" in settings else given
    np.fill_diagonal(given, diagonal)
    values, labels, at = np.full((count, count), np.nan), [], 0
    for k in range(count):
        labels.append(_name(words[at]) if labelled else names[k])
        start, at = at + labelled, at + labelled + int(given[k].sum())
        values[k, given[k]] = numbers(words[start:at], f"row {labels[k]}")
    return DistanceMatrix(completed(values, labels, labels), labels)
