"""Finding and reading the beats of a recording."""

import os
import re
from pathlib import Path

import numpy as np

from rhythmswap.loading.options import Options
from rhythmswap.loading.sources.folders import contents
from rhythmswap.model.errors import RhythmError, listing
from rhythmswap.model.numbers import brief
from rhythmswap.parsers.annotations.read import READERS, read_annotated_beats
from rhythmswap.parsers.formats import TIMES, suffix_of
from rhythmswap.parsers.notes import ReadReport
from rhythmswap.parsers.text.beats import Beats, read_beats

_SUFFIXES = (*TIMES, *READERS, ".txt", ".csv", ".tsv", ".lab")
_ROLES = {
    "beats": {"beat", "beats"},
    "downbeats": {"downbeat", "downbeats", "bars", "metre", "meter", "cycles"},
}
_ANY_ROLE = _ROLES["beats"] | _ROLES["downbeats"]
# Words that say what a file is, and not which performance it is of.
_KINDS = _ANY_ROLE | {
    "onset",
    "onsets",
    "times",
    "raw",
    "class",
    "annotations",
    "audio",
    "mix",
    "drum",
    "drums",
}

Index = dict[tuple[str, ...], list[str]]  # files by the performance that they are of


def annotated(
    option: str, source: str, options: Options, report: ReadReport
) -> tuple[Beats | None, str]:
    """What `beats` or `downbeats` gives for a source, and how to speak of it."""
    given = getattr(options.beat, option)
    if given is None:
        return None, ""
    if isinstance(given, str):
        path = _partner(source, given, option, options) if os.path.isdir(given) else given
        name = f"the {option} in {os.path.basename(path)}"
        try:
            if suffix_of(path) in READERS:
                beats = read_annotated_beats(suffix_of(path), contents(path))
            else:
                beats = read_beats(contents(path), options.parsing.times_in, report)
        except RhythmError as error:
            raise RhythmError(f"{path}: {error}") from None
    else:
        beats, name = Beats(np.array(given)), f"the {option} given"
    if len(beats.times) < 2:
        raise RhythmError(f"{name} are too few to give a tempo; give two or more, or use `tempo`.")
    for k in np.flatnonzero(np.diff(beats.times) <= 0)[:1]:
        raise RhythmError(
            f"{name} do not increase after {brief(beats.times[k])} seconds; put them in order."
        )
    return beats, name


def is_annotation(path: str, options: Options) -> bool:
    """Whether a file that was found in a folder holds the beats of others."""
    for given in (
        given for given in (options.beat.beats, options.beat.downbeats) if isinstance(given, str)
    ):
        is_inside = Path(os.path.abspath(path)).is_relative_to(os.path.abspath(given))
        if is_inside and (os.path.isfile(given) or _ANY_ROLE.intersection(_words(path)[-2:])):
            return True
    return False


def _words(path: str) -> list[str]:
    return re.findall(r"[^\W_]+", os.path.basename(path).casefold())


def _performance(path: str) -> tuple[str, ...]:
    words = _words(path)[:-1]
    while len(words) > 1 and words[-1] in _KINDS:
        words.pop()
    return tuple(words)


def _index(folder: str) -> Index:
    index: Index = {}
    for parent, _, names in os.walk(folder):
        for name in sorted(
            name for name in names if name.lower().endswith(_SUFFIXES) and name[0] != "."
        ):
            index.setdefault(_performance(name), []).append(os.path.join(parent, name))
    return index


def _partner(source: str, folder: str, option: str, options: Options) -> str:
    """The file of the same performance.

    Among several, one named for its role, then one in a folder of like name.
    """
    own = Path(os.path.abspath(source))

    def merit(path: str) -> tuple[bool, bool, bool]:
        words = set(_words(path)[-2:])
        return (
            bool(words & _ROLES[option]),
            bool(words & _ANY_ROLE),
            Path(path).parent.name == own.parent.name,
        )

    if folder not in options.beat_files:
        options.beat_files[folder] = _index(os.path.abspath(folder))
    found: list[str] = [
        path
        for path in options.beat_files[folder].get(_performance(source), [])
        if Path(path) != own
    ]
    found = [
        path for path in found if not {"onset", "onsets", "class"}.intersection(_words(path)[-3:])
    ]
    best = [path for path in found if merit(path) == max(map(merit, found))]
    if not best:
        raise RhythmError(
            f"{folder} has no file of {option} with a matching name, such as {own.stem}.beats."
        )
    if len(best) > 1:
        raise RhythmError(
            f"its {option} could be {listing(best, 3)}. Keep one of those in the folder."
        )
    return best[0]
