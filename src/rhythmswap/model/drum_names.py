"""Recognises drums by their abbreviations, General MIDI names and descriptions."""

import re
from functools import lru_cache

from rhythmswap.model.names import folded
from rhythmswap.model.tables import NAMELESS, PITCHED

_ABBREVIATIONS = {
    36: "b bd k kd bass",
    38: "s sd sn snr sdb sdd sdf sdg sdns",
    37: "rim rs ss sst",
    42: "h hh hc ch chh cymbals",
    46: "oh ho ohh",
    44: "hf fh hp ph phh",
    48: "t tt ht mt st tom toms mht lmt",
    43: "f ft lt hft lft",
    49: "c cc cr cy cym sp crc",
    52: "chc",
    55: "spc",
    53: "rdb",
    51: "r rc rd rdc",
    39: "cp",
    54: "tb tmb",
    56: "cb bell",
    75: "ot other",
}
_BY_ABBREVIATION = {
    label: note for note, labels in _ABBREVIATIONS.items() for label in labels.split()
}

# The first pattern that is found in a name, written as words with single spaces, says which drum it
# is.
_HAT = r"(hi ?hats?|high ?hats?|hats?|hh)"
_DESCRIPTIONS = [
    (rf"(pedal|foot) {_HAT}|{_HAT} (\w+ )?(pedal|foot)|pedal ?hi ?hat", 44),
    (rf"open ?{_HAT}|{_HAT} ?(\w+ )?open", 46),
    (rf"(closed)?{_HAT}", 42),
    (r"kicks?|kick ?drums?|bass ?drums?", 36),
    (r"(side|cross|x) ?stick|rim ?click|^stick$", 37),
    (r"snares?|snare ?drums?|rim ?shot", 38),
    (r"(hand)?claps?", 39),
    (r"floor ?toms?", 43),
    (r"(tom ?)?toms?", 45),
    (r"ride bell", 53),
    (r"ride", 51),
    (r"china|chinese cymbal", 52),
    (r"splash", 55),
    (r"crash|cymbals?", 49),
    (r"tambourine|tamb", 54),
    (r"cow ?bells?", 56),
    (r"vibraslap", 75),  # its own number is a tom's rim on most electronic kits
    (r"bongos?", 60),
    (r"congas?|tumba|quinto", 63),
    (r"timbales?", 65),
    (r"agogos?", 67),
    (r"cabasa", 69),
    (r"maracas?", 70),
    (r"(short|long) whistle", 71),
    (r"guiro", 73),
    (r"claves?", 75),
    (r"wood ?blocks?", 76),
    (r"cuica", 78),
    (r"triangle", 81),
    (r"shakers?", 82),
]
_PATTERNS = [(re.compile(rf"\b({pattern})\b"), note) for pattern, note in _DESCRIPTIONS]
# Words that say which one of its kind a drum is, or how it is struck.
_QUALIFIER = re.compile(
    r"\b(acoustic|electric|electronic|lo|low|mid|hi|high|floor|rack|left|right|l|r|open|closed|"
    r"half|semi|loose|tight|mute|muted|short|long|hand|pedal|foot|tip|edge|bow|bell|rim|shot|"
    r"rimshot|head|ghost|slap|drum|cymbal|main)\b"
)


def words_of(name: str) -> str:
    """The words of a name in lower case, without numbers, accents or punctuation.

    >>> words_of("OpenHat_02")
    'open hat'
    """
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    return " ".join(folded(word) for word in re.findall(r"[^\W\d_]+", parted))


@lru_cache(4096)
def mentioned(name: str) -> int | None:
    """The drum that a name mentions anywhere, for a name that is known to be of percussion.

    >>> mentioned("Vintage Open Hi-Hat"), mentioned("Drumset"), mentioned("Bride")
    (46, None, None)
    """
    words = words_of(name)
    return next((note for pattern, note in _PATTERNS if pattern.search(words)), None)


@lru_cache(4096)
def labelled(label: str) -> int | None:
    """The drum that a label stands for, if it says nothing else.

    >>> labelled("HH"), labelled("Tom 2"), labelled("Ride Cymbal 1"), labelled("Tom and Jerry")
    (42, 48, 51, None)
    """
    words = words_of(label)
    if (note := _BY_ABBREVIATION.get(words.replace(" ", ""))) or (note := mentioned(label)) is None:
        return note
    for pattern, _ in _PATTERNS:
        words = pattern.sub("", words)
    return None if _QUALIFIER.sub("", words).strip() else note


def sound_named(name: str) -> int:
    """The sound of a voice or a column that could be anything.

    A letter, or "bass", need not be a drum.
    """
    note = labelled(name)
    if folded(name) == "bass":
        return PITCHED + 40
    return NAMELESS if note is None or len(folded(name).strip("0123456789.")) < 2 else note
