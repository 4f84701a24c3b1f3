"""General MIDI percussion by name, with the hi-hat edges (22 and 26) of Roland kits."""

import re

from rhythmswap.model.detail import NAMELESS, PITCHED
from rhythmswap.model.names import folded

CHANNEL = 10
UNKNOWN = 75  # what stands for a drum whose label we do not know
STANDARD = frozenset((22, 26, *range(27, 88)))  # with the additions of GS and GM2

_SNARE = (37, 38, 40)
_TOMS = (41, 43, 45, 47, 48, 50)
_HIHAT = (22, 26, 42, 44, 46)
_RIDE = (51, 53, 59)
_CRASH = (49, 52, 55, 57)

# What `notes` and a user's own voices may name.
NOTES = {
    "kick": (35, 36),
    "snare": _SNARE,
    "toms": _TOMS,
    "hihat": _HIHAT,
    "ride": _RIDE,
    "crash": _CRASH,
    "cymbals": _HIHAT + _RIDE + _CRASH,
    "clap": (39,),
    "tambourine": (54,),
    "cowbell": (56,),
    "bongos": (60, 61),
    "congas": (62, 63, 64),
    "claves": (75,),
}

# The voices of `voices="drums"`. The first note of each is the one that a saved file plays.
FAMILIES = {"kick": (36, 35), "snare": (38, 37, 40, *_TOMS), "cymbals": (42, 22, 26, 44, 46, *_RIDE, *_CRASH)}
OTHER = "other"
VOICES = (*FAMILIES, OTHER)

# The voices of `voices="kit"`, likewise.
KIT = {
    "kick": (36, 35),
    "snare": (38, 37, 39, 40),
    "toms": (45, 41, 43, 47, 48, 50, 58),  # Roland kits send 58 from a tom's rim
    "closed hihat": (42, 22, 44),
    "open hihat": (46, 26),
    "ride": _RIDE,
    "crash": _CRASH,
}

# What tabs, tables and annotations call a drum.
_LABELS = {
    36: "b bd k kd kick bass bassdrum kickdrum",
    38: "s sd sn snare snaredrum",
    37: "rim sidestick",
    42: "h hh hc ch hihat hat hats closedhihat cymbals",
    46: "oh ho openhihat",
    44: "hf fh hp ph",
    48: "t tt ht mt st tom toms",
    43: "f ft lt",
    49: "c cc cr cy crash cymbal sp china",
    51: "r rc rd ride",
    39: "cp clap",
    54: "tambourine",
    56: "cb cowbell bell",
    60: "bongo bongos",
    63: "conga congas",
    75: "clave claves ot other",
}
_BY_LABEL = {label: note for note, labels in _LABELS.items() for label in labels.split()}


def labelled(label: str) -> int | None:
    """The drum that a label stands for, where it is known to be a drum's.

    >>> labelled("HH"), labelled("Tom 2"), labelled("viola")
    (42, 48, None)
    """
    return _BY_LABEL.get(re.sub(r"[\d.]", "", folded(label)))


def sound_named(name: str) -> int:
    """The sound of a voice or a column that could be anything. A letter, or "bass", need not be a drum."""
    note = labelled(name)
    if folded(name) == "bass":
        return PITCHED + 40
    return NAMELESS if note is None or len(folded(name).strip("0123456789.")) < 2 else note
