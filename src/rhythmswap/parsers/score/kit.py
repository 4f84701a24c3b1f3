"""Which drum a written note is: by its instrument's name, or by its place on a drum-set staff."""

import re

OTHER = 75
ROLL = 3  # so many slashes on a drum's note are an unmeasured roll
_STAFF = {"E4": 36, "F4": 36, "C5": 38, "G4": 41, "A4": 43, "B4": 45, "D5": 47, "E5": 48}
_STAFF |= {"D4": 44, "F5": 51, "G5": 42, "A5": 49, "B5": 57}
_NAMES = {
    r"pedal.?hi|hi.?hat.*(pedal|foot)": 44,
    r"open.?hi|hi.?hat.*open": 46,
    r"hi.?hat": 42,
    r"kick|bass.?drum": 36,
    r"(side|cross).?stick": 37,
    r"snare": 38,
    r"clap": 39,
    r"\btoms?\b": 45,
    r"ride": 51,
    r"crash|splash|china|cymbal": 49,
    r"tambourine": 54,
    r"cow.?bell": 56,
    r"bongo": 60,
    r"conga": 63,
    r"clave": 75,
    r"wood.?block": 76,
    r"triangle": 81,
}


def drum_named(name: str) -> int | None:
    """The General MIDI drum that an instrument's name stands for.

    >>> drum_named("Open Hi-Hat"), drum_named("Drumset")
    (46, None)
    """
    return next((note for pattern, note in _NAMES.items() if re.search(pattern, name, re.I)), None)


def drum_at(place: str) -> int:
    """The drum at a place such as "C5", read as in the treble clef."""
    return _STAFF.get(place.upper(), OTHER)
