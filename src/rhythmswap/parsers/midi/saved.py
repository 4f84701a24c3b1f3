"""The label in a MIDI file that rhythmswap wrote, which lets its rhythms load back exactly.

It is a text event in the first track, one for each rhythm, at or before the rhythm's first note: the prefix
below and a JSON object. The notes from one label up to the next are one rhythm.
"""

import json
from typing import NamedTuple

import numpy as np

from rhythmswap.model.errors import RhythmError
from rhythmswap.model.packed import PULSES, SECONDS, in_order, pack
from rhythmswap.parsers.notes import Notes, Patterns

PREFIX = b"rhythmswap:"
FORMAT = 1


class Label(NamedTuple):
    """One rhythm's place in the file. A pulse is a sixteenth note; a second is a quarter note."""

    name: str
    lead: int  # ticks from the label to the rhythm's time 0
    length: int  # in ticks
    division: int  # ticks a quarter note, to notice a program that has saved the file at another resolution
    unit: str
    voices: list[str]  # of tracks 2, 3 and so on; empty for a pooled rhythm

    def encoded(self) -> str:
        """The text of the event."""
        return PREFIX.decode() + json.dumps({"format": FORMAT, **self._asdict()})


def decoded(text: bytes) -> Label | None:
    """The label in a text event, if it holds a sound one."""
    try:
        fields = json.loads(text.removeprefix(PREFIX))
        version = fields.pop("format")
        label = Label(**fields) if version == FORMAT else None
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None
    if label is None:
        raise RhythmError(f"a newer rhythmswap saved this file, in format {version}; upgrade to read it.")
    numbers = all(isinstance(n, int) and 0 <= n < 2**44 for n in (label.lead, label.length, label.division))
    texts = isinstance(label.voices, list) and all(isinstance(voice, str) for voice in label.voices)
    return label if numbers and texts and label.length and label.unit in (PULSES, SECONDS) else None


def restore(notes: Notes, labels: dict[int, Label]) -> Patterns | None:
    """The saved rhythms, given the label at each tick; None if the file has been edited past recognition."""
    at = np.array(sorted(labels))
    found = [labels[tick] for tick in at.tolist()]
    first = found[0]
    voices = tuple(first.voices)
    owners = at.searchsorted(notes.ticks, side="right") - 1
    ticks = notes.ticks - (at + [label.lead for label in found])[owners]
    lengths = np.array([label.length for label in found])
    voice = notes.tracks - 2 if voices else np.zeros_like(ticks)
    if (
        4 * first.division != notes.whole
        or first.division % 4
        or voices != in_order(voices)
        or owners.min() < 0
        or (ticks >= lengths[owners]).any()
        or not 0 <= voice.min() <= voice.max() < (len(voices) or 1)
    ):
        return None
    resolutions = np.full(len(at), first.division if first.unit == SECONDS else first.division // 4)
    packed = pack(owners * (len(voices) or 1) + voice, ticks, lengths, resolutions, voices, first.unit)
    return Patterns(packed, [str(label.name) for label in found] if len(found) > 1 else [""])
