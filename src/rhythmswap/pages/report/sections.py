"""The sections of the report."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from rhythmswap.analysis.descriptors.table import table_of
from rhythmswap.analysis.matrix.grouping import group_of_each
from rhythmswap.analysis.patterns.clusters import REACH
from rhythmswap.analysis.patterns.found import Patterns
from rhythmswap.analysis.search.duplicates import LOOP_THRESHOLD, SONG_THRESHOLD, duplicates
from rhythmswap.export import patterns as pattern_table
from rhythmswap.export.midi import to_midi
from rhythmswap.export.musicxml import to_musicxml
from rhythmswap.export.spreadsheet import write_rows, write_table
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.errors import listing, plural
from rhythmswap.model.inside import labels_of, packed_of, store_of
from rhythmswap.model.version import __version__
from rhythmswap.pages.report.groups import MOST_TESTED, REPLICATES
from rhythmswap.pages.report.markup import Html, address, download, figure, joined, table, tag
from rhythmswap.parsers.formats import suffix_of

_MOST_GROUPS = 12  # columns of descriptors
_LONGEST_HEARD = 128  # pulses


def reading(corpus: Corpus, noted: list[str], spelled: Callable[[str], str]) -> Html:
    """What was read, guessed and skipped."""
    kinds = Counter(suffix_of(path) for path in set(corpus.paths) if path)
    files = listing((f"{count:,} {kind}" for kind, count in kinds.most_common()), 12)
    parts = [
        tag(
            "p",
            f"{plural(len(corpus), 'piece')} were read"
            + (f", from these files: {files}." if files else "."),
        )
    ]
    guessed = [
        (
            name,
            f"{origin.tempo:.0f} bpm" if origin.tempo else "",
            spelled(origin.tempo_source),
            " ".join(_findings(origin.reasons)),
        )
        for name, origin in zip(corpus.names, store_of(corpus).origins(), strict=False)
        if origin.is_recording or origin.guessed
    ]
    for title, headings, rows in (
        ("guessed", ("piece", "tempo", "from", "what was heard"), guessed),
        ("skipped", ("file", "why"), [(name, spelled(why)) for name, why in corpus.skipped]),
        (
            "warnings",
            ("warning",),
            [(spelled(text),) for text in noted if not text.startswith("skipped ")],
        ),
    ):
        if rows:
            heading = tag("summary", f"{title.capitalize()}: {len(rows):,}")
            link = download(f"{title}.csv", write_rows([headings, *rows], ","))
            parts.append(tag("details", heading, table(headings, rows), link))
    if not guessed and not corpus.skipped:
        parts.append(tag("p", "No beat had to be guessed, and no file was skipped."))
    return joined(parts)


def _findings(reasons: tuple[str, ...]) -> list[str]:
    """The sentences that say what was found, without those that say how to change it."""
    return [
        f"{part.rstrip('.')}."
        for reason in reasons
        for part in reason.split(". ")
        if "`" not in part
    ]


def patterns(found: Patterns, groups: str | None) -> Html:
    """The patterns' figure, and each one to hear."""
    from rhythmswap import plot

    rows = []
    for pattern, row in zip(found, pattern_table.records(found), strict=True):
        width = max(map(len, row["boxes"]))
        boxes = tag(
            "pre", "\n".join(f"{voice:>{width}} {line}" for voice, line in row["boxes"].items())
        )
        player = ""
        if pattern.rhythm.length <= _LONGEST_HEARD:
            player = tag(
                "audio",
                controls="",
                preload="none",
                src=address(pattern.play(110).data, "audio/wav"),
            )
        facts = pattern_table.facts(row)
        name = joined([tag("b", row["pattern"]), tag("div", facts, class_="soft")])
        users = joined([f"{row['pieces']:,}, such as", tag("div", row["example"], class_="soft")])
        rows.append((name, f"{pattern.share:.0%}", boxes, player, users))
    packed, names = packed_of(found.corpus), found.corpus.names
    links = [
        download("patterns.csv", pattern_table.write(found, ",")),
        download("usage.csv", write_table(found.usage, {}, ",")),
        download("patterns.mid", to_midi(packed, names, None)),
        download("patterns.musicxml", to_musicxml(packed, names, None)),
    ]
    covered = sum(pattern.share for pattern in found)
    return joined(
        [
            tag("p", f"These {plural(len(found), 'pattern')} stand for {covered:.0%} of the bars."),
            figure(
                "patterns",
                "The tree of the patterns",
                lambda: plot.patterns(found, color_by=groups),
            ),
            table(
                ("pattern", "share", "x is a hit, o a soft one", "listen", "pieces"),
                rows,
                len(rows),
            ),
            tag("p", *links),
        ]
    )


def copies(corpus: Corpus, workers: int | None) -> Html:
    """The groups of files with the same rhythm."""
    found = duplicates(corpus, workers=workers)
    if not len(found):
        return tag("p", "No piece is a copy of another.")
    rows = [(group, len(own), listing(own["name"], 6)) for group, own in found.groupby("group")]
    lead = tag("p", f"{len(found):,} pieces are in {plural(len(rows), 'group')} of copies.")
    link = download(
        "duplicates.csv", write_rows([list(found.columns), *found.to_numpy().tolist()], ",")
    )
    return joined([lead, table(("group", "pieces", "names"), rows), link])


def descriptors(corpus: Corpus, groups: str | None) -> Html:
    """The median of each descriptor, in all and in the largest groups."""
    frame = table_of(corpus)
    columns, labels = {"all": frame}, {}
    if groups:
        labels = {groups: group_of_each(corpus.names, labels_of(corpus), groups, "group")}
        for group, _ in Counter(filter(None, labels[groups])).most_common(_MOST_GROUPS):
            columns[f"{group} "] = frame[np.array(labels[groups]) == group]
    rows = []
    for name in frame.columns[frame.notna().any()]:
        values = (own[name].dropna() for own in columns.values())
        rows.append((name, *(f"{own.median():z.2f}" if len(own) else "" for own in values)))
    link = download("descriptors.csv", write_table(frame, labels, ","))
    return joined(
        [tag("p", "Medians over the pieces."), table(("descriptor", *columns), rows), link]
    )


def methods(corpus: Corpus, found: Patterns, groups: str | None, command: str) -> Html:
    """Enough to repeat the report."""
    tests = (
        f" Groups are by {groups}. They were compared by PERMANOVA (scikit-bio; 999 "
        "permutations, seed 0) on the Hellinger distances between pieces' shares of the "
        f"patterns, taking at most {MOST_TESTED:,} pieces evenly in order of name; and pattern "
        "by pattern with one-sided Mann-Whitney tests over pieces, under Holm's correction. "
        "Their tree is by neighbour joining on the energy distance between their pieces, each "
        f"taken as its typical bars, with support from {REPLICATES} resamplings of the pieces. "
        "Pairs of groups were tested by 999 shuffles, at a false discovery rate of 5%. All this "
        "takes the pieces to be independent."
    )
    text = (
        f"rhythmswap {__version__} read {plural(len(corpus), 'piece')}, and skipped "
        f"{len(corpus.skipped):,}. Unless the options say otherwise, a pulse is a sixteenth "
        "note, or in a score a quarter of its beat, and a recording's drums and bars are "
        "estimated from its sound. Bars were compared by the measure feel, which pairs the hits "
        f"of each instrument by an optimal assignment. {plural(len(found), 'pattern')} of one "
        f"bar were found by k-medians, with one vote to a piece and distances capped at {REACH}; "
        "each has the hits that half of its bars share. Their tree is by neighbour joining. "
        f"Copies are within {LOOP_THRESHOLD} of each other, or {SONG_THRESHOLD} for songs of more "
        f"than 16 bars that also agree in order.{tests if groups else ''}"
    )
    citation = (
        "Cite rhythmswap with its release, and Colannino, Damian, Hurtado, Iacono, Meijer, "
        "Ramaswami and Toussaint, "
        '"An O(n log n)-Time Algorithm for the Restricted Scaffold Assignment".'
    )
    return joined([tag("p", text), tag("pre", command), tag("p", citation)])
