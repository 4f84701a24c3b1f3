"""From a MIDI file's time signatures to its bars."""

from typing import NamedTuple

from rhythmswap.parsers.notes import Meter, ReadReport

_SLACK = 128  # a signature within this note value of a barline was meant to be on it


class Signature(NamedTuple):
    """A time signature event."""

    tick: int
    track: int
    beats: int
    unit: int


def meter_changes(signatures: list[Signature], whole: int, report: ReadReport) -> dict[int, Meter]:
    """The meter from each tick on.

    Of several signatures at one barline, the last in the file holds.
    """
    changes, setter = {0: Meter(whole, 4, 4)}, dict[int, int]()
    start, slack = 0, max(whole // _SLACK, min(whole // 48, 2))
    for tick, track, beats, unit in sorted(signatures, key=lambda signature: signature.tick):
        size = changes[start].size
        barline = start + (2 * (tick - start) + size) // (2 * size) * size
        start = barline if abs(tick - barline) <= slack else tick
        meter = Meter(whole * beats // unit, beats, unit)
        if setter.get(start, track) != track and changes[start].size != meter.size:
            report.warnings.append(
                f"tracks {setter[start]} and {track} disagree about the time signature at tick "
                f"{tick:,}: {changes[start].beats}/{changes[start].unit} and {beats}/{unit}. It "
                f"is read as {beats}/{unit}; `meter` chooses another."
            )
        changes[start], setter[start] = meter, track
    return changes


def pickup(changes: dict[int, Meter]) -> int:
    """The ticks in a short first bar that has its own time signature, or 0.

    A piece whose meter keeps changing has no pickup.
    """
    first = changes[0]
    second = changes.get(first.size)
    if (
        second is None
        or second.size <= first.size
        or len([tick for tick in changes if tick < first.size]) > 1
    ):
        return 0
    third = changes.get(first.size + second.size, second)
    keeps_changing = third == first or (third != second and 2 * first.size > second.size)
    return 0 if keeps_changing else first.size
