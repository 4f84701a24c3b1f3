"""The file formats. To add one, write its reader and give it a line in FORMATS."""

from collections.abc import Callable
from typing import NamedTuple

from rhythmswap.model import limits
from rhythmswap.model.errors import RhythmError, listing
from rhythmswap.parsers.midi.read import read_midi
from rhythmswap.parsers.notes import Hints, Notes, Patterns, Report, UnreadError
from rhythmswap.parsers.score.read import read_abc, read_humdrum, read_mxl, read_xml
from rhythmswap.parsers.text.read import read_text


class Format(NamedTuple):
    """A reader, the largest file that it takes, and whether it is slow enough to be worth other processes."""

    read: Callable[[bytes, Hints, Report], list[Notes] | Patterns]
    largest: int
    slow: bool = False


FORMATS = {
    **dict.fromkeys([".mid", ".midi", ".kar", ".rmi", ".smf"], Format(read_midi, limits.FILE_BYTES)),
    **dict.fromkeys([".musicxml", ".xml", ".mei"], Format(read_xml, limits.SCORE_BYTES, slow=True)),
    ".mxl": Format(read_mxl, limits.SCORE_BYTES, slow=True),
    ".abc": Format(read_abc, limits.TEXT_BYTES, slow=True),
    ".krn": Format(read_humdrum, limits.HUMDRUM_BYTES, slow=True),
    **dict.fromkeys([".txt", ".csv", ".tsv", ".tab", ".lab", ".onsets"], Format(read_text, limits.TEXT_BYTES)),
}

# Music that cannot be read, and how to get what can.
UNREAD = {
    **dict.fromkeys([".mscz", ".mscx"], "Export it from MuseScore as MusicXML"),
    **dict.fromkeys([".gp", ".gp3", ".gp4", ".gp5", ".gpx", ".tg", ".ptb"], "Export it as MIDI or MusicXML"),
    **dict.fromkeys([".sib", ".mus", ".musx", ".dorico", ".capx", ".nwc"], "Export it as MusicXML"),
    **dict.fromkeys([".ly", ".als", ".flp", ".h2song", ".rpp", ".cpr", ".sty"], "Export it as MIDI"),
    **dict.fromkeys([".m4a", ".aac", ".wma", ".rx2", ".rex"], "Convert it to WAV or FLAC"),
}


def unread(name: str) -> UnreadError | None:
    """Why a music file cannot be read, if its name says so."""
    suffix = suffix_of(name)
    return UnreadError(f"rhythmswap does not read {suffix} files. {UNREAD[suffix]}.") if suffix in UNREAD else None


def suffix_of(name: str) -> str:
    """A file name's extension, in lower case."""
    _, dot, suffix = name.rpartition(".")
    return dot + suffix.lower() if dot else ""


def format_of(name: str, data: bytes) -> Format:
    """The format that a file's name gives it, unless its first bytes show it to be MIDI."""
    suffix = ".mid" if data.startswith(b"MThd") else suffix_of(name)
    if suffix not in FORMATS:
        raise unread(name) or RhythmError(
            f"this is not a kind of file that rhythmswap reads. Export it as MIDI; the others are "
            f"{listing(FORMATS, most=len(FORMATS))}."
        )
    return FORMATS[suffix]
