"""Guitar Pro 3 to 5, through PyGuitarPro.

Each track is a part, and a drum track's frets are General MIDI drums.
"""

import io
from fractions import Fraction
from typing import Any

from rhythmswap.model.errors import RhythmError
from rhythmswap.model.tables import PITCHED
from rhythmswap.parsers.drums.staff import BY_CHANNEL
from rhythmswap.parsers.notes import ACCENT, GHOST, PLAIN, Hints, Notes, ReadReport, require_extra
from rhythmswap.parsers.score import written
from rhythmswap.parsers.score.read import explained
from rhythmswap.parsers.score.timeline import laid_out
from rhythmswap.parsers.score.written import WHOLE, Bar, Note, Score, Time, part_of

_SWUNG_PAIRS = {"eighth": WHOLE // 4, "sixteenth": WHOLE // 8}  # how long the two notes last


def read_guitar_pro(data: bytes, hints: Hints, report: ReadReport) -> list[Notes]:
    """The file's one song."""
    require_extra("Guitar Pro files", "formats", guitarpro="PyGuitarPro")
    import guitarpro

    try:
        song = guitarpro.parse(io.BytesIO(data), encoding="latin-1")
    except Exception:  # it passes on whatever a damaged file makes Python raise
        raise RhythmError(
            "this is not a whole Guitar Pro 3, 4 or 5 file. Export it as MIDI or MusicXML."
        ) from None
    written.check_bars(len(song.measureHeaders))
    with explained():
        score = Score(list(map(_bar, song.measureHeaders)), {}, drum_signs={BY_CHANNEL})
        for part, track in enumerate(song.tracks, 1):
            score.parts[part] = track.name
            for bar, measure in zip(score.bars, track.measures, strict=False):
                for voice in measure.voices:
                    _add_voice(bar, voice, part, track)
        for bar, header in zip(score.bars, song.measureHeaders, strict=True):
            if pair := _SWUNG_PAIRS.get(header.tripletFeel.name):
                bar.notes = [note._replace(offset=_swung(note.offset, pair)) for note in bar.notes]
            signs = (sign.name for sign in (header.direction, header.fromDirection) if sign)
            if any("Double Coda" in sign or "Segno Segno" in sign for sign in signs):
                score.flaw = "it has a double coda or a second segno, which cannot be followed"
        for bar in score.bars[:1]:
            bar.tempos.setdefault(0, float(song.tempo))
        return [laid_out(score)]


def _bar(header: Any) -> Bar:
    """A bar lasts as long as its meter says, however full it is."""
    meter = written.signature(
        str(header.timeSignature.numerator), str(header.timeSignature.denominator.value)
    )
    endings = frozenset(turn for turn in range(1, 9) if header.repeatAlternative >> (turn - 1) & 1)
    bar = Bar(
        meter,
        opens=header.isRepeatOpen,
        times=header.repeatClose + 1 if header.repeatClose > 0 else 0,
        endings=endings,
    )
    for sign in filter(None, (header.direction, header.fromDirection)):
        bar.mark(sign.name.replace("Da Segno", "Dal Segno"))
    return bar


def _swung(offset: Time, pair: int) -> Time:
    """Under a triplet feel, the second note of each pair comes two thirds of the way through it."""
    return offset + part_of(pair, 1, 6) if offset % pair * 2 == pair else offset


def _add_voice(bar: Bar, voice: Any, part: int, track: Any) -> None:
    now: Time = 0
    for beat in (beat for beat in voice.beats if beat.status.name != "empty"):
        change, duration = beat.effect.mixTableChange, beat.duration
        if change and change.tempo:
            bar.tempos[now] = float(change.tempo.value)
        value = written.dotted(part_of(WHOLE, 1, duration.value), int(duration.isDotted))
        length = part_of(value, duration.tuplet.times, duration.tuplet.enters)
        for note in beat.notes if now < bar.size() else ():
            effect, is_held = note.effect, note.type.name == "tie"
            sound = (
                note.value % PITCHED
                if track.isPercussionTrack
                else PITCHED + min(max(note.realValue, 0), 127)
            )
            is_accented = effect.accentuatedNote or effect.heavyAccentuatedNote
            stress = GHOST if effect.ghostNote else ACCENT if is_accented else PLAIN
            strokes = (
                Fraction(value) * effect.tremoloPicking.duration.value / WHOLE
                if effect.tremoloPicking
                else 1
            )
            bar.notes += written.tremolo(
                Note(now, part, sound, note.string, is_held, stress), length, strokes
            )
        now += length
