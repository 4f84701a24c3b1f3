"""Groups rhythms by their folders or metadata, for colours and for statistical tests."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from rhythmswap.loading.labels.matching import caseless
from rhythmswap.model.corpus import column_named
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.names import folder_columns, uncut
from rhythmswap.model.numbers import brief, number
from rhythmswap.parsers.workbook import spelled

Grouping = str | Mapping[str, object] | Iterable[object]
Columns = Mapping[str, Sequence[str]]

# Okabe and Ito's colours, which stay distinct with colour blindness; less yellow and black, which
# need a ground.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MOST_NUMBERS = 12  # a column with more different numbers than this is coloured by ranges


def groupings(names: Sequence[str], metadata: Columns) -> dict[str, Sequence[str]]:
    """Each rhythm's group by each level of folders in its name, and by each metadata column."""
    return {**folder_columns(names), **metadata}


def group_of_each(
    names: Sequence[str], metadata: Columns, grouping: Grouping, purpose: str
) -> list[str]:
    """The user's groups, given as a column's name, a mapping from names, or a list.

    A rhythm with none has "".
    """
    if isinstance(grouping, str):
        known = groupings(names, metadata)
        return spelled_alike(known[column_named(grouping, known, purpose)])
    given: Any = grouping
    if hasattr(given, "keys") and any(name in given or uncut(name) in given for name in names):
        return [spelled(given.get(name, given.get(uncut(name)))) for name in names]
    if isinstance(given, Mapping):
        raise RhythmError(
            f"cannot {purpose} by this mapping, which has none of the names, such as {names[0]!r}."
        )
    values = list(map(spelled, given))
    if len(values) != len(names):
        raise RhythmError(
            f"there are {len(values)} groups for {len(names)} rhythms; give one for each."
        )
    return values


def spelled_alike(values: Sequence[str]) -> list[str]:
    """Give values that differ only in case their commonest spelling, as --where takes them for one.

    A single letter keeps its case, which may be all that tells a major key from a minor one.

    >>> spelled_alike(["JIG", "jig", "jig", "A", "a"])
    ['jig', 'jig', 'jig', 'A', 'a']
    """
    usual: dict[str, str] = {}
    counts = sorted(Counter(values).items(), key=lambda counted: (-counted[1], counted[0]))
    chosen = {
        value: usual.setdefault(caseless(value), value) if len(value) > 1 else value
        for value, _ in counts
    }
    return [chosen[value] for value in values]


def in_ranges(values: Sequence[str]) -> tuple[list[str], list[str]] | None:
    """For a column of many numbers, such as tempos: each one's range, and those ranges in order.

    >>> in_ranges([str(bpm) for bpm in range(60, 120)])[1][:2]
    ['60 to 69', '70 to 79']
    """
    numbers = {value: number(value) for value in set(values) if value not in ("", "NA")}
    if len(numbers) <= _MOST_NUMBERS or None in numbers.values():
        return None
    known = np.sort([numbers[value] or 0 for value in values if value in numbers])
    lows = np.unique(known[np.arange(len(PALETTE)) * len(known) // len(PALETTE)])
    highs = known[np.append(known.searchsorted(lows[1:]), len(known)) - 1]
    ranges = [
        " to ".join(dict.fromkeys(map(brief, ends)))
        for ends in zip(lows.tolist(), highs.tolist(), strict=True)
    ]
    own = {
        value: ranges[lows.searchsorted(found or 0, "right") - 1]
        for value, found in numbers.items()
    }
    return [own.get(value, "") for value in values], ranges
