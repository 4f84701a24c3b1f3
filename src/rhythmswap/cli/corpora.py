"""Commands on many rhythms."""

import logging
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from rhythmswap.analysis.compute import distance_matrix
from rhythmswap.analysis.matrix import DistanceMatrix
from rhythmswap.analysis.phylogeny import network as networks
from rhythmswap.analysis.phylogeny import tree as trees
from rhythmswap.analysis.phylogeny.base import check_size
from rhythmswap.analysis.search import neighbors
from rhythmswap.cli import figures, flags, text
from rhythmswap.cli.flags import Flags
from rhythmswap.cli.reading import many
from rhythmswap.explorer import page
from rhythmswap.export import spreadsheet
from rhythmswap.export.load import load_matrix
from rhythmswap.export.save import save_neighbors, writer
from rhythmswap.measures.registry import DEFAULT
from rhythmswap.model.errors import RhythmError, listing, plural
from rhythmswap.model.numbers import brief
from rhythmswap.system.files import by_suffix

Sources = tuple[str, ...]

_sources = click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
_sources_or_none = click.argument("sources", metavar="[SOURCE]...", nargs=-1)
_saved = click.option("--matrix", "saved", metavar="FILE", help="Use a saved matrix, not sources.")
_ancestors = click.option("--ancestors", is_flag=True, help="Print the best rhythms for each inner node.")


@click.command(cls=flags.Command)
@_sources
@flags.output(".csv, .tsv, .npy, .nex or .phy; standard output without it.")
@click.option("--columns", metavar="SOURCE", multiple=True, help="Compare each rhythm with these instead.")
@click.option("--neighbors", "k", metavar="K", type=int, help="Keep only the K nearest, in a .npz file.")
@click.option("--dtype", metavar="TYPE", help="float64, float32, uint16 and so on.")
@click.option("--scheduler", metavar="ADDRESS", help="Compute on a Dask cluster.")
@flags.plot
@flags.figure("heatmap", "map")
@flags.color_by
def matrix(
    sources: Sources,
    comparing: Flags,
    reading: Flags,
    running: Flags,
    output: str | None,
    columns: Sources,
    k: int | None,
    dtype: str | None,
    scheduler: str | None,
    plot: str | None,
    figure: str,
    color_by: str | None,
) -> None:
    """The distance between every two rhythms."""
    figures.check(plot)
    if k is not None:
        if not output or columns or plot or dtype:
            raise RhythmError("--neighbors needs -o FILE.npz, and does not go with --columns, --dtype or --plot.")
        by_suffix(output, {".npz": None}, "neighbours")
    elif output:
        writer(DistanceMatrix, output)
    with _client(scheduler) as client:
        corpus = many(sources, reading, running, comparing["measure"])
        options = {**comparing, "workers": running["workers"], "client": client}
        if k is not None and output:
            save_neighbors(neighbors(corpus, k, **options), corpus.names, output)
            _say(f"Wrote the neighbours of {plural(len(corpus), 'rhythm')} to {output}.")
            return
        others = many(columns, reading, running, comparing["measure"], corpus) if columns else None
        streamed = output if output and output.lower().endswith(".npy") and not plot else None
        result = distance_matrix(corpus, others, **options, dtype=dtype, out=streamed)
    image = figures.rendered(plot, figure, result, color_by=color_by)
    if output:
        if not streamed:
            result.save(output)
        _say(f"Wrote {len(result):,} by {result.values.shape[1]:,} distances, in {result.unit}, to {output}.")
    else:
        _print_matrix(result)
    figures.save(plot, image)


def _print_matrix(result: DistanceMatrix) -> None:
    """A table for a person, and CSV for a pipe or where a table would not fit."""
    if sys.stdout.isatty() and result.values.size <= 10_000:
        rows = [[name, *map(brief, row.tolist())] for name, row in zip(result.names, result.values, strict=True)]
        numbered = [[f"{k} {name}", *cells] for k, (name, *cells) in enumerate(rows, 1)]
        layouts = [[["", *result.column_names], *rows]]
        layouts += [[["", *map(str, range(1, len(rows) + 1))], *numbered]] * (result.names == result.column_names)
        for layout in layouts:
            drawn = text.table(layout, right=range(1, len(layout[0])))
            if drawn.index("\n") <= shutil.get_terminal_size().columns:
                print(drawn)
                return
    sys.stdout.writelines(spreadsheet.write(result, ","))


@contextmanager
def _client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise RhythmError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise RhythmError(f"no Dask scheduler answers at {address}. Start one with: dask scheduler") from None
    logging.getLogger("distributed").setLevel(logging.ERROR)
    with client:
        yield client


def _matrix_for(
    what: str,
    most: int,
    sources: Sources,
    saved: str | None,
    comparing: Flags,
    reading: Flags,
    running: Flags,
) -> DistanceMatrix:
    if bool(sources) == bool(saved):
        raise RhythmError(f"{what} needs either sources, such as flamenco or a folder, or --matrix FILE.")
    if saved:
        if (
            comparing["measure"] != DEFAULT
            or comparing["normalize"]
            or comparing["by"]
            or reading["bars"]
            or reading["voices"]
        ):
            raise RhythmError(f"{saved}: its distances are computed already. Give those options to `matrix`.")
        loaded = load_matrix(saved)
        try:
            loaded._square()
        except RhythmError as error:
            raise RhythmError(f"{saved}: {error}") from None
        return loaded
    corpus = many(sources, reading, running, comparing["measure"])
    check_size(len(corpus), what, most)
    return distance_matrix(corpus, **comparing, workers=running["workers"])


def _deliver(result: trees.Tree | networks.Network, printed: str, output: str | None, ancestors: bool) -> None:
    if ancestors:
        rows = [(str(a.node), brief(a.error), listing(a.rhythms.names, most=4)) for a in result.ancestors()]
        print(text.table([("node", "error", "rhythms"), *rows], right=[0, 1]))
    elif not output:
        print(printed)
    if output:
        result.save(output)
    _say(f"{plural(len(result.names), 'rhythm')}, fit {result.fit:.1f}%.")


@click.command(cls=flags.Command)
@_sources_or_none
@flags.output(".nwk or .nex; Newick on standard output without it.")
@click.option("--method", type=click.Choice(trees.METHODS, False), default="nj", help="Neighbour joining or UPGMA.")
@_saved
@_ancestors
@flags.plot
@click.option("--unrooted", is_flag=True, help="Draw the tree with no root.")
@flags.color_by
def tree(
    sources: Sources,
    comparing: Flags,
    reading: Flags,
    running: Flags,
    output: str | None,
    method: str,
    saved: str | None,
    ancestors: bool,
    plot: str | None,
    unrooted: bool,
    color_by: str | None,
) -> None:
    """A family tree of the rhythms."""
    figures.check(plot)
    if output:
        writer(trees.Tree, output)
    result = trees.tree(_matrix_for("a tree", trees.MOST_LEAVES, sources, saved, comparing, reading, running), method)
    image = figures.rendered(plot, "tree", result, unrooted=unrooted, color_by=color_by, node_numbers=ancestors)
    _deliver(result, result.newick(), output, ancestors)
    figures.save(plot, image)


@click.command(cls=flags.Command)
@_sources_or_none
@flags.output(".nex for SplitsTree; without it, the splits are listed.")
@_saved
@_ancestors
@flags.plot
@flags.color_by
def network(
    sources: Sources,
    comparing: Flags,
    reading: Flags,
    running: Flags,
    output: str | None,
    saved: str | None,
    ancestors: bool,
    plot: str | None,
    color_by: str | None,
) -> None:
    """A split network of the rhythms, by NeighborNet."""
    figures.check(plot)
    if output:
        writer(networks.Network, output)
    result = networks.network(
        _matrix_for("a network", networks.MOST_LEAVES, sources, saved, comparing, reading, running)
    )
    image = figures.rendered(plot, "network", result, color_by=color_by, node_numbers=ancestors)
    rows = [(brief(weight), ", ".join(sorted(side))) for side, weight in result.splits]
    _deliver(result, text.table([("weight", "split"), *rows], right=[0]), output, ancestors)
    figures.save(plot, image)


@click.command(cls=flags.Command)
@_sources
@flags.output("The .html file to write.", required=True)
def explore(sources: Sources, comparing: Flags, reading: Flags, running: Flags, output: str) -> None:
    """A one-file web page in which to see and hear a corpus."""
    by_suffix(output, page.SUFFIXES, "the explorer")
    distances = _matrix_for("the explorer", page.MOST_RHYTHMS, sources, None, comparing, reading, running)
    page.explore(distances).save(output)
    _say(f"Wrote {output}; open it in a browser.")


def _say(message: str) -> None:
    print(message, file=sys.stderr)
