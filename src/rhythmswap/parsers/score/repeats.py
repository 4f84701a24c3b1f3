"""The order in which a score's bars are played.

A repeat with no opening sign goes back to the end of the repeat before it, or to the start of the
movement. In ABC, a double bar since that repeat comes first. After a D.C. or D.S. no repeat is
taken, and of several endings only the last.
"""

from itertools import pairwise

from rhythmswap.model import limits
from rhythmswap.model.errors import RhythmError
from rhythmswap.parsers.score.written import (
    CODA,
    DA_CAPO,
    DAL_SEGNO,
    FINE,
    SEGNO,
    TO_CODA,
    Bar,
    Score,
)


def play_order(score: Score) -> list[int]:
    """The index of each bar that is played."""
    bars = score.bars
    if score.flaw:
        raise RhythmError(f"{score.flaw}. Mend it, or leave out `expand_repeats`.")
    starts = [index for index, bar in enumerate(bars) if bar.is_first or not index]
    sections = score.form or [range(*ends) for ends in pairwise([*starts, len(bars)])]
    played: dict[range, list[int]] = {}
    order: list[int] = []
    for section in sections:
        if section not in played:
            played[section] = (
                list(section) if score.form_has_repeats else _with_jumps(bars, section)
            )
        order += played[section]
        _check(len(order))
    return order


def _check(count: int) -> None:
    limits.check(
        count, 2 * limits.SCORE_BARS, "bars with repeats", "read it without `expand_repeats`"
    )


def _with_jumps(bars: list[Bar], section: range) -> list[int]:
    order, once = _with_repeats(bars, section)
    last = {index: place for place, index in enumerate(order)}
    result, place = [], 0
    while place < len(order):
        index = order[place]
        result.append(index)
        place += 1
        if last[index] != place - 1 or not bars[index].signs & {DA_CAPO, DAL_SEGNO}:
            continue
        segnos = [k for k in range(section.start, index + 1) if SEGNO in bars[k].signs]
        start = segnos[0] if DAL_SEGNO in bars[index].signs and segnos else section.start
        coda = next((k for k in range(index + 1, section.stop) if CODA in bars[k].signs), None)
        for again in (k for k in once if start <= k <= index):
            # The sign is on the barline, so this bar is not reached.
            if CODA in bars[again].signs and again > start:
                break
            result.append(again)
            if TO_CODA in bars[again].signs and index + 1 < section.stop:
                break
            if FINE in bars[again].signs:
                return result
        place = order.index(coda) if coda in last else place
        _check(len(result))
    return result


def _with_repeats(bars: list[Bar], section: range) -> tuple[list[int], list[int]]:
    """The bars in order with their repeats, and without."""
    order = list[int]()
    once = list[int]()
    opened = list[int]()
    floor = 0
    index = section.start
    while index < section.stop:
        bar = bars[index]
        if bar.opens:
            opened.append(len(order))
        if bar.follows_double_bar and floor and not bar.endings:
            floor = len(order)
        endings = _endings(bars, index, section.stop)
        if not endings:
            order.append(index)
            once.append(index)
        if endings or bar.times:
            begin = opened.pop() if opened else floor
            body = order[begin:]
            turns = _turns(bars, endings) if endings else bar.times
            _check(len(order) + turns * (len(body) + len(endings)))
            del order[begin:]
            for turn in range(1, turns + 1):
                order += body + [k for k, numbers in endings.items() if turn in numbers and k >= 0]
            once += [k for k, numbers in endings.items() if turns in numbers and k >= 0]
            floor = len(order)
        index = max([index, *endings]) + 1
    return order, once


def _endings(bars: list[Bar], first: int, stop: int) -> dict[int, frozenset[int]]:
    """The turns of each bar in the group of endings that starts here.

    Bar -1 is an ending that opens a new repeat.
    """
    group: dict[int, frozenset[int]] = {}
    seen, index = set[int](), first
    while index < stop and (numbers := bars[index].endings):
        is_new = index == first or numbers != bars[index - 1].endings or bool(bars[index - 1].times)
        if index > first and is_new and numbers <= seen:
            break
        if index > first and bars[index].opens:
            group[-1] = numbers
            break
        seen |= numbers
        group[index] = numbers
        index += 1
        if not bars[index - 1].times and index < stop and not bars[index].endings:
            # A bracket may be drawn over only the start of an ending, which then runs on to its
            # repeat sign.
            end = next(
                (
                    k
                    for k in range(index, stop)
                    if bars[k].times or bars[k].opens or bars[k].endings
                ),
                index,
            )
            leads_on = (
                end + 1 < stop and bars[end + 1].endings and not bars[end + 1].endings <= seen
            )
            if bars[end].times and not bars[end].endings and (leads_on or seen == {1}):
                group |= dict.fromkeys(range(index, end + 1), numbers)
                index = end + 1
    return group if 1 in seen or any(bars[k].times for k in group if k >= 0) else {}


def _turns(bars: list[Bar], endings: dict[int, frozenset[int]]) -> int:
    """A lone ending that repeats leaves one more turn, which passes it by."""
    kinds = set(endings.values())
    highest = max(map(max, kinds))
    times = max(bars[k].times for k in endings if k >= 0)
    return max(highest + 1, times) if len(kinds) == 1 and times else highest
