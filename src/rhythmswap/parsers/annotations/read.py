"""Tiers of marks as hits in clock time, or as the beats of a recording."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from rhythmswap.model import limits
from rhythmswap.model.errors import RhythmError, listing
from rhythmswap.model.names import clean, natural, unique
from rhythmswap.parsers.annotations import tiers
from rhythmswap.parsers.annotations.tiers import Tier
from rhythmswap.parsers.drums.labels import sounds_of
from rhythmswap.parsers.notes import Hints, Notes, ReadReport, in_clock_time, replace_sounds
from rhythmswap.parsers.text.beats import Beats, numbered

READERS: dict[str, Callable[[bytes], list[Tier]]] = {
    ".textgrid": tiers.of_textgrid,
    ".eaf": tiers.of_elan,
    ".svl": tiers.of_sonic_visualiser,
    ".jams": tiers.of_jams,
}
_OF_BEATS = re.compile(r"\b(down)?beats?\b|\bbars?\b|\bmet(er|re)\b|\bcycles?\b", re.I)


def read_annotation(suffix: str, data: bytes, hints: Hints, report: ReadReport) -> list[Notes]:
    """A track for each tier; or if there is one tier, for each of its labels.

    Tiers of beats count only if alone.
    """
    found = _tiers(suffix, data)
    chosen = [tier for tier in found if not _OF_BEATS.search(tier.name)] or found
    labels = [clean(label) for _, label in chosen[0].marks]
    if len(chosen) > 1 or not 1 < len(set(labels)) <= min(limits.VOICES, 12 + len(labels) // 4):
        names = unique(clean(tier.name) or "marks" for tier in chosen)
        labels = [name for name, tier in zip(names, chosen, strict=True) for _ in tier.marks]
    if len(chosen) > 1:
        report.summarized["its tiers are read together. `track` chooses among them."] = listing(
            sorted(set(labels)), 4
        )
    tracks = {name: number for number, name in enumerate(sorted(set(labels), key=natural), 1)}
    times = np.array([time for tier in chosen for time, _ in tier.marks])
    named = {number: name for name, number in tracks.items() if name}
    notes = in_clock_time(times, named, part=np.array([tracks[name] for name in labels]))
    return [replace_sounds(notes, sounds_of(list(tracks), hints.drum_map))]


def read_annotated_beats(suffix: str, data: bytes) -> Beats:
    """The tier of beats, or the only tier."""
    found = _tiers(suffix, data)
    chosen = [tier for tier in found if _OF_BEATS.search(tier.name)] or found
    if len(chosen) > 1:
        raise RhythmError(
            f"the beats could be in the tiers {listing(tier.name for tier in chosen)}. Keep one."
        )
    times, labels = zip(*chosen[0].marks, strict=True)
    return numbered(np.array(times), list(labels)) or Beats(np.array(times))


def _tiers(suffix: str, data: bytes) -> list[Tier]:
    try:
        found: list[Any] = READERS[suffix](data)
    except RhythmError:
        raise
    except Exception as error:  # the libraries pass on whatever a damaged file makes Python raise
        raise RhythmError(
            f"this is not a whole {suffix} file ({type(error).__name__}). Save it again."
        ) from None
    if not (found := [Tier(tier.name, sorted(tier.marks)) for tier in found if tier.marks]):
        raise RhythmError(
            "it has no onsets, beats or labelled intervals. Mark some, or check that it is the "
            "right file."
        )
    return found
