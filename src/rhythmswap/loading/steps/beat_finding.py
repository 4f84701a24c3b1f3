"""`tempo="auto"`: finds the tempo and the barlines of hits in seconds.

A tempo that the file states comes first, if it makes the file a whole number of bars. Otherwise the
beat tracker in `transcription` decides, and the result says how sure it is.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import FloatArray
from rhythmswap.loading.options import Beat
from rhythmswap.model.detail import Guessed
from rhythmswap.model.errors import RhythmError, plural
from rhythmswap.model.meter import tapped_beat
from rhythmswap.model.tables import FULL_LEVEL
from rhythmswap.parsers.audio.tempo import bare_numbers
from rhythmswap.parsers.notes import Notes, ReadReport
from rhythmswap.transcription.accents import TimedHits
from rhythmswap.transcription.bars import find_bars
from rhythmswap.transcription.beats import Beats

GUESSED = (
    "the tempo and the barlines are guessed. `rhythmswap show FILE` says how surely, and how to "
    "correct them; a tempo in the name, as in break_94bpm.wav, settles it."
)
_FEWEST = 4  # hits
_TOO_FEW = (
    "it has too few hits to have a beat, as a single drum sound does. If it is a loop, give its "
    "`tempo`."
)
_UNSTEADY = (
    'no steady beat is found in it. Give its `tempo` or `beats`, or use `measure="elastic"`, '
    "which needs none."
)
_LENGTH_SLACK = 0.03  # seconds by which a loop may miss whole bars


class NoBeatError(RhythmError):
    """Hits that have no beat. A folder's are named in one warning, and never stop the rest."""


class Guess(NamedTuple):
    """A steady tempo from 0 on, or else beats; and where that came from."""

    source: str
    tempo: float | None = None  # quarter notes a minute
    beats: Beats | None = None
    reasons: tuple[str, ...] = ()
    guessed: Guessed = Guessed.NOTHING


def beat_value(meter: tuple[int, int]) -> Fraction:
    """The note value of the beat: dotted in 6/8, 9/8 and 12/8, and else at most a quarter."""
    count, unit = meter
    return tapped_beat(count, unit) if unit >= 4 else Fraction(1, 4)


def follows_click(notes: Notes) -> bool:
    """Whether a MIDI file's notes keep to its own beats, as they do if played to a click."""
    phases = notes.hits.tick / notes.whole * 4
    steadiness = max(abs(np.exp(2j * np.pi * parts * phases).mean()) for parts in (1, 2, 3, 4, 6))
    weights = np.bincount(np.rint(phases * 4).astype(int) % 4, notes.hits.level, 4)
    return bool(steadiness > 0.3 + 1 / np.sqrt(len(phases)) and weights[0] >= 0.75 * weights.max())


def guess(
    notes: Notes,
    seconds: FloatArray,
    start: float,
    meter: tuple[int, int],
    path: str,
    wanted: Beat,
    report: ReadReport,
) -> Guess:
    """Find the beat of notes that are at the given seconds, or say why they have none.

    A loop begins at `start`.
    """
    recording, beat = notes.recording, beat_value(meter)
    duration = recording.loop_length if recording and wanted.barline is None else None
    numbers = [] if wanted.near_tempo or not recording else bare_numbers(path)
    near = wanted.near_tempo or notes.stated_tempo
    for tempo in [near] if near else numbers:
        bar = 240 * Fraction(*meter) / tempo
        slack = _LENGTH_SLACK + (recording.most_padding if recording else 0)
        if duration and duration > bar / 2 and abs(duration - bar * round(duration / bar)) < slack:
            return Guess(
                "`tempo`" if wanted.near_tempo else notes.tempo_source or "its name and its length",
                tempo,
            )

    if recording and recording.is_not_music and not near:
        raise NoBeatError(
            f"it sounds like {recording.is_not_music}, with no beat. If it has one, give its "
            "`tempo`."
        )
    if len(np.unique(seconds.round(1))) < _FEWEST:
        raise NoBeatError(_TOO_FEW)
    order = np.argsort(seconds, kind="stable")
    hits = TimedHits(
        seconds[order] - start,
        notes.hits.sound[order],
        np.maximum(notes.hits.level[order], 1) / FULL_LEVEL,
    )
    per_bar = int(Fraction(*meter) / beat)
    quarters = float(4 * beat)
    in_eighths = beat < Fraction(1, 4)
    found = find_bars(hits, per_bar, duration, near and near / quarters, in_eighths=in_eighths)
    for number in numbers if found and not near else ():
        # A number in the name settles whether it is half or double.
        if found and any(
            abs(found.beats.tempo * quarters * ratio / number - 1) < 0.02 for ratio in (0.5, 2)
        ):
            found = (
                find_bars(hits, per_bar, duration, number / quarters, in_eighths=in_eighths)
                or found
            )
    if not found:
        raise NoBeatError(_UNSTEADY)

    tempo = found.beats.tempo * quarters
    source = "its sound" if recording else "its hits"
    report.summarized[GUESSED] = f"{tempo:.0f} bpm"
    reasons = _certainty(found.beats, tempo, meter, found.is_loop)
    if found.is_loop:
        # Padding makes a loop seem a little slower than the whole number that it most likely was.
        padded_share = recording.most_padding / recording.loop_length if recording else 0
        whole = math.ceil(tempo - 0.01)
        tempo = whole if whole - tempo <= tempo * padded_share + 0.01 else tempo
        return Guess(f"{source} and its length", tempo, None, reasons, Guessed.TEMPO)
    beats = found.beats._replace(times=found.beats.times + start)
    beats = _from_barline(beats, wanted.barline, per_bar)
    return Guess(source, None, beats, reasons, Guessed.TEMPO_AND_BARLINES)


def _from_barline(beats: Beats, barline: float | None, per_bar: int) -> Beats:
    """The beats counted from the one nearest to a time that the user gave."""
    if barline is None:
        return beats
    first = int(abs(beats.times - barline).argmin())
    return beats._replace(numbers=(np.arange(len(beats.times)) - first) % per_bar + 1)


def _certainty(
    beats: Beats, tempo: float, meter: tuple[int, int], is_loop: bool
) -> tuple[str, str]:
    def word(clarity: float) -> str:
        return "clear" if clarity > 0.75 else "likely" if clarity > 0.5 else "doubtful"

    other = tempo * 2 if tempo < 105 else tempo / 2
    bars = f"It loops after {plural(int((beats.numbers == 1).sum()), 'bar')}"
    if not is_loop:
        bars = f"The barlines are {word(beats.bar_clarity)} ({beats.bar_clarity:.0%})"
    return (
        f"The beat is {word(beats.clarity)} ({beats.clarity:.0%} sure). {bars}, taken to be in "
        f"{meter[0]}/{meter[1]}.",
        f'To correct the tempo, give one such as `tempo="auto:{other:.0f}"`; the barlines, '
        "`downbeats=SECONDS`; the time signature, `meter`.",
    )
