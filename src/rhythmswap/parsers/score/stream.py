"""A music21 stream as a written score.

Iterating over a stream, or flattening it, changes the offsets that its notes report. So this reads
`elements`.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from rhythmswap.model.tables import PITCHED
from rhythmswap.parsers.drums.staff import ROLL, drum_at
from rhythmswap.parsers.notes import ACCENT, GHOST, PLAIN
from rhythmswap.parsers.score import written
from rhythmswap.parsers.score.written import WHOLE, Bar, Note, Score, Signature, Time, part_of


def title_of(stream: Any) -> str | None:
    """The title in a stream's metadata."""
    return next((metadata.bestTitle for metadata in inside(stream, "Metadata")), None)


def inside(stream: Any, kind: str) -> list[Any]:
    """The stream's own elements of one class."""
    return [element for element in stream.elements if kind in element.classSet]


def from_stream(stream: Any) -> Score:
    """A score, a part or any other stream."""
    parts = inside(stream, "Part") or [stream]
    brackets = [e for _, e in _walk(stream, 0) if "RepeatBracket" in e.classSet]
    endings = {
        id(bar): frozenset(b.numberRange) for b in brackets for bar in b.spannerStorage.elements
    }
    bars = written.merged([_bars(part, number, endings) for number, part in enumerate(parts, 1)])
    if parts[0] is not stream:
        marks = Bar()
        for mark in inside(stream, "MetronomeMark"):
            _tempo(mark, marks, _time(stream.elementOffset(mark)))
        written.lay_over(bars, [marks])
    return Score(bars, {number: _name(part) for number, part in enumerate(parts, 1)})


def _name(part: Any) -> str:
    return getattr(part, "partName", None) or ""


def _time(quarters: float | Fraction) -> Time:
    """music21 keeps an offset as a float where that is exact, and as a fraction elsewhere."""
    return part_of(WHOLE // 4, *Fraction(quarters).limit_denominator(65_535).as_integer_ratio())


def _walk(stream: Any, start: Time) -> Iterator[tuple[Time, Any]]:
    for element in stream.elements:
        offset = start + _time(stream.elementOffset(element))
        yield from _walk(element, offset) if element.isStream else [(offset, element)]


def _bars(part: Any, number: int, endings: dict[int, frozenset[int]]) -> list[Bar]:
    events = list(_walk(part, 0))
    measures = inside(part, "Measure")
    end = _time(part.highestTime)
    meters = {
        offset: written.signature(str(e.numerator), str(e.denominator))
        for offset, e in events
        if "TimeSignature" in e.classSet
    }
    starts = [_time(part.elementOffset(measure)) for measure in measures] or _barlines(meters, end)
    written.check_bars(len(starts))
    bars = []
    changes = sorted(meters, reverse=True)
    meter = None if measures else (4, 4)
    for start, stop in zip([0, *starts[1:]], [*starts[1:], end], strict=True):
        while changes and changes[-1] <= start:
            meter = meters[changes.pop()]
        bars.append(Bar(meter, length=stop - start))
    for bar, measure in zip(bars, measures, strict=False):
        bar.endings = endings.get(id(measure), frozenset())
        for sign in inside(measure, "Repeat"):
            bar.opens |= sign.direction == "start"
            bar.times = (sign.times or 2) if sign.direction == "end" else bar.times

    places = {
        note.displayName
        for _, event in events
        for note in _members(event)
        if "Unpitched" in note.classSet
    }
    drums = [
        getattr(e, "percMapPitch", None) for _, e in events if "UnpitchedPercussion" in e.classSet
    ]
    drum = drums[0] if drums and len(places) == 1 else None
    index = 0
    for time, event in sorted(events, key=lambda timed: timed[0]):
        while index + 1 < len(starts) and starts[index + 1] <= time:
            index += 1
        bar = bars[index]
        offset = time - (starts[index] if index else 0)
        if "MetronomeMark" in event.classSet:
            _tempo(event, bar, offset)
        elif (
            "NotRest" in event.classSet
            and "Harmony" not in event.classSet
            and not event.duration.isGrace
        ):
            _notes(event, bar, Note(offset, number, drum or 0, None))
    for bar, measure in zip(bars, measures, strict=False):
        for sign in inside(measure, "RepeatExpression"):
            bar.mark(sign.getText(), _time(measure.elementOffset(sign)))
    kept = [bar for bar in bars if bar.length]
    return kept or bars[:1]


def _barlines(meters: dict[Time, Signature | None], end: Time) -> list[Time]:
    """For a stream with no measures. A change in mid-bar starts a new bar."""
    starts: list[Time] = []
    changes = sorted({0: (4, 4), **meters}.items())
    for (now, meter), stop in zip(
        changes, [*(time for time, _ in changes[1:]), max(end, 1)], strict=True
    ):
        while now < stop:
            written.check_bars(len(starts) + 1)
            starts.append(now)
            now += written.full(meter or (4, 4))
    return starts


def _members(event: Any) -> Any:
    return event.notes if "ChordBase" in event.classSet else (event,)


def _tempo(mark: Any, bar: Bar, offset: Time) -> None:
    if rate := mark.getQuarterBPM():
        bar.tempos[offset] = float(rate)


def _notes(event: Any, bar: Bar, blank: Note) -> None:
    """`blank` has the offset, the part, and the part's one drum if it has one."""
    length = _time(event.duration.quarterLength)
    is_accented = any("Accent" in mark.classSet for mark in event.articulations)
    slashes = next(
        (e.numberOfMarks for e in event.expressions if "Tremolo" in e.classSet and e.measured), 0
    )
    for member in _members(event):
        if "Unpitched" in member.classSet:
            sound = (
                getattr(member.storedInstrument, "percMapPitch", None)
                or blank.sound
                or drum_at(member.displayName)
            )
        else:
            sound = PITCHED + member.pitch.midi
        tie = member.tie.type if member.tie else ""
        stress = GHOST if member.noteheadParenthesis else ACCENT if is_accented else PLAIN
        note = blank._replace(
            sound=sound, key=sound, held=tie in ("continue", "stop"), stress=stress
        )
        is_roll = slashes >= ROLL and sound < PITCHED
        bar.notes += written.tremolo(
            note, length, 1 if is_roll else written.strokes_of(length, slashes)
        )
        if tie in ("start", "continue") and blank.offset + length >= bar.length:
            bar.ties.add((blank.part, sound))
