"""Which notes of a MIDI file are drums.

Those on channel 10 are, and those on a channel that a GS, XG or GM2 message turns to drums. But a DAW exports a drum
clip on channel 1. So where no such channel sounds, each part is judged by its name, its program and its notes.
"""

import re
from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.model import drums

_GS_PART = re.compile(rb"\x41.\x42\x12\x40([\x10-\x1f])\x15([\x00-\x02])", re.S)  # "use for rhythm part"
_XG_PART = re.compile(rb"\x43[\x10-\x1f]\x4c\x08([\x00-\x0f])\x07(.)", re.S)  # "part mode"
_XG_ON = re.compile(rb"\x43[\x10-\x1f]\x4c\x00\x00\x7e")
_GM2_BANK, _XG_BANK = 120, 127  # GS gives bank 127 to pitched sounds, so it counts only after "XG on"

_DRUM_NAME = re.compile(
    r"(?<!steel )(?<!steel)drum|perc|kick|snare|hi.?hat|cymbal|batterie|bater[ií]a|schlagzeug|\b(kit|hats?|toms?)\b",
    re.I,
)
_PITCHED_NAME = re.compile(
    r"piano|keys|organ|guitar|bass|string|viol|cello|flute|horn|sax|trumpet|synth|lead|melod|chord|vocal|voice", re.I
)
_KIT = np.isin(np.arange(128), [*(note for notes in drums.KIT.values() for note in notes), 54, 56, 69, 70, 82])
_BACKBONE = np.isin(np.arange(128), [35, 36, 37, 38, 39, 40, 42, 44, 46, 22, 26, 49, 51])
_HIHAT_EDGE = np.isin(np.arange(128), [22, 26])


class Settings(NamedTuple):
    """What a file says of its channels, counted from 1, and of its tracks."""

    programs: dict[int, int]
    banks: list[tuple[int, int]]  # each (channel, bank) that is selected
    exclusives: list[bytes]
    names: dict[int, str]  # of each track and its instrument


def drum_channels(settings: Settings) -> set[int]:
    """The channels that a synthesiser plays as drums."""
    is_xg = any(_XG_ON.match(message) for message in settings.exclusives)
    channels = {channel for channel, bank in settings.banks if bank == _GM2_BANK or (is_xg and bank == _XG_BANK)}
    for message in settings.exclusives:
        if (part := _GS_PART.match(message)) and part[2] != b"\0":
            block = part[1][0] & 0x0F  # GS counts its parts 10, 1 to 9, 11 to 16
            channels.add(10 if block == 0 else block if block < 10 else block + 1)
        elif (part := _XG_PART.match(message)) and part[2] != b"\0":
            channels.add(part[1][0] + 1)
    return channels | {drums.CHANNEL}


def are_drums(ticks: Array, notes: Array, channels: Array, tracks: Array, whole: int, settings: Settings) -> Array:
    """Whether each note is a drum. `whole` is the ticks in a whole note."""
    found: Array = channels == drums.CHANNEL
    for channel in drum_channels(settings) - {drums.CHANNEL} if settings.banks or settings.exclusives else ():
        found |= channels == channel
    if np.count_nonzero(found):
        return found
    parts = tracks * 17 + channels
    order = parts.argsort(kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(parts[order])) + 1) if len(order) else ():
        name, program = settings.names.get(tracks[own[0]], ""), settings.programs.get(channels[own[0]], 0)
        if _DRUM_NAME.search(name):
            found[own] = True
        elif not program and not _PITCHED_NAME.search(name):  # DAWs send program 0 whatever the sound
            found[own] = _played_like_a_kit(ticks[own], notes[own], whole)
    return found


def _played_like_a_kit(ticks: Array, notes: Array, whole: int) -> bool:
    """A bass line lies on the same keys as a kit, but it plays one at a time and moves among more of them."""
    backbone = _BACKBONE[notes].mean()
    if _KIT[notes].mean() < 0.85 or backbone < 0.35:
        return False
    together = (np.diff(ticks) <= whole // 64).mean() if len(ticks) > 1 else 0
    few = len(np.unique(notes)) <= 4
    return bool(_HIHAT_EDGE[notes].any() or (few and backbone >= 0.9) or (together >= 0.05 and backbone >= 0.5))
