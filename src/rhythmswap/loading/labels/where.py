"""Choosing rhythms by their labels."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase

from rhythmswap.loading.labels.matching import caseless
from rhythmswap.model.corpus import column_named
from rhythmswap.model.errors import RhythmError, listing, warn


def rows_where(conditions: Iterable[str], columns: Mapping[str, Sequence[str]]) -> list[int]:
    """The rows that meet every condition.

    In a value, * is any text; commas part alternatives; case is ignored.

    >>> columns = {"style": ["Funk/fast", "rock", "jazz"], "bpm": ["120", "80", "90"]}
    >>> rows_where(["style=funk*,jazz", "bpm!=90"], columns)
    [0]
    """
    rows = list(range(len(next(iter(columns.values())))))
    for condition in conditions:
        if not (found := re.fullmatch(r"(.+?)\s*(!=|==?)\s*(.*)", condition.strip())):
            raise RhythmError(
                f"--where cannot be {condition!r}; give a column and a value, as in style=funk."
            )
        values = columns[column_named(found[1], columns, "select")]
        present = dict.fromkeys(values[row] for row in rows)
        wanted = (
            [caseless(found[3])]
            if caseless(found[3]) in map(caseless, values)
            else map(caseless, found[3].split(","))
        )
        fitting: set[str] = set()
        for pattern in wanted:
            literal = re.sub(r"([\[?])", r"[\1]", pattern)
            own = {value for value in set(values) if fnmatchcase(caseless(value), literal)}
            if not own and (fitting or "," in found[3] or found[2] == "!="):
                warn(f"--where {condition}: no rhythm has the value {pattern!r}.")
            fitting |= own
        rows = [row for row in rows if (values[row] in fitting) != (found[2] == "!=")]
        if not rows:
            raise RhythmError(
                f"--where {condition} leaves no rhythm. The values are "
                f"{listing(map(repr, present), 12)}."
            )
    return rows
