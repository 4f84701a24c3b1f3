"""A recording as hits in clock time."""

from dataclasses import replace

import numpy as np

from rhythmswap.model.errors import RhythmError, plural
from rhythmswap.model.tables import FULL_LEVEL, NAMELESS
from rhythmswap.parsers.audio import tempo
from rhythmswap.parsers.audio.decode import Recording, opened
from rhythmswap.parsers.notes import Hints, Notes, ReadReport, Recorded, in_clock_time
from rhythmswap.transcription.drums import Kind
from rhythmswap.transcription.hits import Heard, hear
from rhythmswap.transcription.onsets import USUAL_SENSITIVITY
from rhythmswap.transcription.sound import Sound

_SILENT = 10 ** (-80 / 20)
_MP3_FRAME = 1152  # samples
_MP3_DELAY = 1105  # samples of silence that LAME and the decoder put before the sound

_NOT_MUSIC = {Kind.SPEECH: "speech", Kind.NOISE: "noise"}
_MAY_BE_NO_RHYTHM = "so its onsets may be no rhythm. Check them with `plot.waveform`."
_DOUBTS = {
    Kind.MUSIC: (
        "it sounds like a full mix or pitched music, so its hits are less sure than its beat. "
        "If you have the drums' own track, use that."
    ),
    Kind.SPEECH: f"it sounds like speech, {_MAY_BE_NO_RHYTHM}",
    Kind.NOISE: f"it sounds like noise, {_MAY_BE_NO_RHYTHM}",
}


def read_audio(path: str, hints: Hints, report: ReadReport) -> list[Notes]:
    """Read a file from the disk, a block at a time."""
    with opened(path) as recording:
        heard = _heard(recording, hints.sensitivity, report)
    times, sounds, strengths = heard.hits
    if not len(times):
        like = {Kind.NOISE: "noise", Kind.MUSIC: "a full mix or pitched music"}.get(heard.kind)
        cause = f"it sounds like {like}, and " if like else ""
        raise RhythmError(
            f"{cause}no hits stand out in this recording. If it has some, try a higher "
            "`sensitivity`, up to 1."
        )
    if heard.kind in _DOUBTS:
        report.summarized[_DOUBTS[heard.kind]] = ""
    levels = np.maximum(np.rint(strengths * FULL_LEVEL), 1).astype(np.int64)
    named = tempo.in_name(path, heard.duration)
    (headed, meter) = tempo.in_header(path, heard.duration)
    if named and headed and abs(named - headed) > 1:
        report.warnings.append(
            f"its name says {named:g} bpm and its header {headed:g}. `tempo` chooses; the name "
            "holds."
        )
        headed = None
    notes = replace(
        in_clock_time(times, None, heard.duration, level=levels, sound=sounds),
        stated_tempo=headed or named,
        stated_meter=meter,
        tempo_source="its header" if headed else "its name" if named else "",
        recording=_recorded(recording, heard),
        reasons=(_explained(heard),),
    )
    return [notes]


def states_tempo(path: str) -> bool:
    """Whether a recording has pulses of its own, without listening to it."""
    with opened(path) as recording:
        return bool(
            tempo.in_name(path, recording.seconds) or tempo.in_header(path, recording.seconds).tempo
        )


def hear_file(path: str, sensitivity: float | None) -> Heard:
    """The hits and the outline of a recording."""
    with opened(path) as recording:
        return _heard(recording, sensitivity, ReadReport())


def _heard(recording: Recording, sensitivity: float | None, report: ReadReport) -> Heard:
    sound = Sound.of(recording.rate, recording.channels, recording.blocks)
    if not sound.length or sound.length < (recording.frames or 0) or recording.is_cut_short:
        if sound.length < sound.rate / 20:
            raise RhythmError("it has a header and no sound. Export or download it again.")
        report.warnings.append(
            f"it is cut short, so only {sound.length / sound.rate:.1f} seconds are read."
        )
    if sound.peak < _SILENT:
        raise RhythmError("this recording is silent. Check the microphone, or export it again.")
    return hear(sound, USUAL_SENSITIVITY if sensitivity is None else sensitivity)


def _recorded(recording: Recording, heard: Heard) -> Recorded:
    """An MP3 or AAC encoder adds silence at both ends, and not every file says how much.

    A first hit that is about one or two of an encoder's frames late is taken to be where the sound
    starts.
    """
    frame = _MP3_FRAME / recording.rate
    first = float(heard.hits.times[0])
    start = _MP3_DELAY / recording.rate * recording.has_encoder_delay
    if recording.may_be_padded and frame / 2 < first < 2.5 * frame:
        start = first
    accents = heard.accents.as_text() if heard.accents else ""
    padding = frame if start else 0
    return Recorded(start, heard.duration, padding, _NOT_MUSIC.get(heard.kind, ""), accents)


def _explained(heard: Heard) -> str:
    is_song = heard.kind is Kind.MUSIC
    if (heard.hits.sounds != NAMELESS).any():
        source = "a full mix, in which many are missed or mistaken" if is_song else "the sound"
        return (
            f"Its drums are guessed from {source}. `sensitivity`, from 0 to 1, finds fewer or "
            "more hits."
        )
    if is_song:
        return "It sounds like music with no drums, so its hits are the starts of its notes."
    text = "It does not sound like a drum kit, so its hits have no names."
    if heard.dropped:
        text += (
            f" {plural(heard.dropped, 'weak onset')} left out as noise; `sensitivity=1` keeps all."
        )
    return text
