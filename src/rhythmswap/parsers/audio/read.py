"""A recording as hits in clock time."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from rhythmswap.model import limits
from rhythmswap.model.detail import FULL
from rhythmswap.model.errors import RhythmError
from rhythmswap.parsers.audio import tempo
from rhythmswap.parsers.audio.onsets import USUAL_SENSITIVITY, Heard, listen, loudest
from rhythmswap.parsers.notes import Hints, Notes, Report, UnreadError, in_clock_time

_SILENT = 10 ** (-80 / 20)


def read_audio(path: str, hints: Hints, report: Report) -> list[Notes]:
    """Read a file from the disk, a block at a time."""
    heard = hear(path, hints.sensitivity, report)
    if not len(heard.times):
        raise RhythmError("no hits stand out in this recording. If it has some, try a higher --sensitivity, up to 1.")
    levels = np.maximum(np.rint(heard.strengths * FULL), 1).astype(np.int64)
    notes = in_clock_time(heard.times, levels, duration=heard.duration)
    named, headed = tempo.in_name(path), tempo.in_header(path, heard.duration)
    if named and headed and abs(named - headed) > 1:
        report.warnings.append(
            f"its name says {named:g} bpm and its header {headed:g}. --tempo chooses; the name holds."
        )
        headed = None
    return [replace(notes, stated_tempo=headed or named, tempo_source=f"its {'header' if headed else 'name'}")]


def states_tempo(path: str) -> bool:
    """Whether a recording has pulses of its own, without listening to it."""
    with _opened(path) as file:
        return bool(tempo.in_name(path) or tempo.in_header(path, file.frames / file.samplerate))


def hear(path: str, sensitivity: float | None, report: Report) -> Heard:
    """The onsets and the outline of a recording."""
    with _opened(path) as file:
        limits.check(file.frames // file.samplerate, limits.AUDIO_SECONDS, "seconds of audio", "cut it into parts")
        limits.check(file.samplerate * file.channels, limits.AUDIO_RATE, "samples a second", "export it in stereo")
        if file.samplerate < 4000:
            raise RhythmError(f"its sample rate, {file.samplerate} Hz, is too low. Export it at 8 kHz or more.")
        peak, count = loudest(file)
        if not count or (file.format != "MP3" and count < file.frames) or _is_cut_short(file.extra_info):
            if count < file.samplerate / 20:
                raise RhythmError("it has a header and no sound. Export or download it again.")
            report.warnings.append(f"it is cut short, so only {count / file.samplerate:.1f} seconds are read.")
        if peak < _SILENT:
            raise RhythmError("this recording is silent. Check the microphone, or export it again.")
        return listen(file, peak, count, USUAL_SENSITIVITY if sensitivity is None else sensitivity)


def _is_cut_short(log: str) -> bool:
    """libsndfile notes a chunk of sound that is shorter than it claims to be, and goes on."""
    lines = (line for line in log.split("\n") if line.strip().startswith(("data", "SSND")))
    return any("should be" in line and "4294967295" not in line for line in lines)


@contextlib.contextmanager
def _opened(path: str) -> Iterator[Any]:
    if not (find_spec("soundfile") and find_spec("librosa")):
        raise UnreadError("reading audio needs the extra. Install it with: pip install 'rhythmswap[audio]'")
    import soundfile

    with open(path, "rb") as source:
        if not os.fstat(source.fileno()).st_size:
            raise RhythmError("the file is empty. Export or download it again.")
        try:
            with soundfile.SoundFile(source.fileno(), closefd=False) as file:
                yield file
        except soundfile.SoundFileError:
            raise RhythmError("this recording is damaged, or oddly encoded. Export it again as WAV or FLAC.") from None
