"""From a music21 stream to notes on a timeline of bars."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from rhythmswap.model import drums, limits
from rhythmswap.model.detail import FULL, PITCHED
from rhythmswap.model.errors import RhythmError, plural
from rhythmswap.model.names import clean
from rhythmswap.model.numbers import to_ticks
from rhythmswap.parsers.notes import NO_CHANNEL, Meter, Meters, Notes

# Where drum-set notation puts each drum on the staff. Any other place is "other" percussion.
_STAFF = {"E4": 36, "F4": 36, "C5": 38, "G4": 41, "A4": 43, "B4": 45, "D5": 47, "E5": 48}
_STAFF |= {"D4": 44, "F5": 51, "G5": 42, "A5": 49, "B5": 57}
_OTHER = 75


def check_bars(count: int) -> None:
    """Refuse a part that is too long, before music21 starts on it."""
    limits.check(count, limits.SCORE_BARS, "bars in a score", "split it into movements, or export it as MIDI")


def from_stream(stream: Any, expand: bool = False) -> Notes:
    """The note starts of a score, a part or any other stream. The stream itself is left as it is."""
    parts = _parts(stream)
    if expand:
        parts = [_expanded(part) for part in parts]
    flat = [part.flatten() for part in parts]
    starts = [(*start, track) for track, part in enumerate(flat, 1) for start in _starts(part)]
    if not starts:
        raise RhythmError(
            f"no notes, so no onsets to compare. This score has {plural(len(parts), 'part')}, with only rests, "
            "grace notes or chord symbols."
        )
    limits.check(len(starts), limits.ONSETS, "notes", "use a shorter excerpt")
    bars, origin = _bars(max(parts, key=lambda part: part.highestTime))
    tempos = dict(_tempos([stream.flatten()] * (not expand) + flat))
    end = _quarters(max(part.highestTime for part in parts))

    # The first full bar starts at 0, and a pickup lies before it.
    offsets, pitches, channels, tracks = zip(*starts, strict=True)
    _, resolution = to_ticks({*offsets, *bars, *bars.values(), *tempos, end, origin})

    def tick(offset: Fraction) -> int:
        return int((offset - origin) * resolution)

    return Notes(
        ticks=np.array([tick(offset) for offset in offsets]),
        sounds=np.array(pitches).clip(0, 127) + PITCHED * (np.array(channels) == NO_CHANNEL),
        levels=np.full(len(starts), FULL),
        channels=np.array(channels),
        tracks=np.array(tracks),
        track_names={n: clean(p.partName) for n, p in enumerate(parts, 1) if getattr(p, "partName", None)},
        whole=4 * resolution,
        meters=Meters.of(
            {tick(start): Meter(int(size * resolution), *_signature(size)) for start, size in bars.items()}
        ),
        ends=[tick(end)],
        unrolled=lambda: from_stream(stream, expand=True),
        tempos={max(tick(offset), 0): tempo for offset, tempo in sorted(tempos.items())},
    )


def _signature(quarters: Fraction) -> tuple[int, int]:
    return quarters.numerator, 4 * quarters.denominator


def _quarters(offset: float | Fraction) -> Fraction:
    """music21 keeps an offset as a float where that is exact, and as a fraction elsewhere."""
    return Fraction(offset).limit_denominator(65_535)


def _parts(stream: Any) -> list[Any]:
    return list(stream.getElementsByClass("Part")) or [stream]


def _expanded(part: Any) -> Any:
    from music21.exceptions21 import Music21Exception

    repeats = [bar.times or 2 for bar in part.recurse().getElementsByClass("Repeat") if bar.direction == "end"]
    limits.check(max(repeats, default=0), 1000, "repeats", "read it without --expand-repeats")
    try:
        return part.expandRepeats() if part.hasMeasures() else part
    except Music21Exception:
        raise RhythmError("its repeat signs do not pair up. Mend them, or leave out --expand-repeats.") from None


def _starts(flat: Any) -> Iterator[tuple[Fraction, int, int]]:
    """The offset, note number and channel of each note that is struck."""
    unpitched = {note.displayName for event in flat.notes for note in _members(event) if _is_unpitched(note)}
    for event in flat.notes:
        if "Harmony" in event.classSet or event.duration.isGrace:
            continue
        offset = _quarters(flat.elementOffset(event))
        for note in _members(event):
            if note.tie is not None and note.tie.type in ("continue", "stop"):
                continue
            if not _is_unpitched(note):
                yield offset, note.pitch.midi, NO_CHANNEL
                continue
            # A part for one instrument says what it is; a drum kit tells its drums apart by their place.
            instrument = note.storedInstrument
            if len(unpitched) == 1 and instrument is None:
                instrument = flat.getElementsByClass("UnpitchedPercussion").first()
            yield (
                offset,
                getattr(instrument, "percMapPitch", None) or _STAFF.get(note.displayName, _OTHER),
                drums.CHANNEL,
            )


def _members(event: Any) -> Any:
    return getattr(event, "notes", (event,))


def _is_unpitched(note: Any) -> bool:
    return "Unpitched" in note.classSet


def _tempos(flat: list[Any]) -> Iterator[tuple[Fraction, int]]:
    for part in flat:
        for mark in part.getElementsByClass("MetronomeMark"):
            if (rate := mark.getQuarterBPM()) and rate > 0:
                yield _quarters(part.elementOffset(mark)), max(round(60_000_000 / rate), 1)


def _bars(part: Any) -> tuple[dict[Fraction, Fraction], Fraction]:
    """The size of a bar at each offset where one starts, and the offset of the first full bar."""
    flat = part.flatten()
    meters = {
        _quarters(flat.elementOffset(meter)): _quarters(meter.barDuration.quarterLength)
        for meter in flat.getElementsByClass("TimeSignature")
    }
    starts = sorted({_quarters(part.elementOffset(bar)) for bar in part.getElementsByClass("Measure")})
    if not starts:
        return {Fraction(0): Fraction(4)} | meters, Fraction(0)

    bars: dict[Fraction, Fraction] = {}
    origin, full, unfinished = Fraction(0), None, None
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        full = meters.get(start, full)
        size = (end if end is not None else _quarters(part.highestTime)) - start
        if start == 0 and end is not None and full and size < full:
            origin = end
        elif unfinished is not None and full and bars[unfinished] + size <= full:
            # A repeat sign or a line break in mid-bar makes two measures of one bar.
            bars[unfinished] += size
            unfinished = unfinished if bars[unfinished] < full else None
        elif size > 0:
            bars[start] = size
            unfinished = start if full and size < full else None
    if unfinished is not None and full:
        bars[unfinished] = full
    return {origin: full or Fraction(4)} | bars, origin
