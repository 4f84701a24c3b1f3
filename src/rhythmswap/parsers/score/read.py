"""Score files, handed to music21 as data, so that it writes no cache and opens no address."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from rhythmswap.model import limits
from rhythmswap.model.corpus import Skipped
from rhythmswap.model.errors import RhythmError
from rhythmswap.parsers.archive import members
from rhythmswap.parsers.notes import Hints, Notes, NotRhythmsError, Report
from rhythmswap.parsers.score import abc
from rhythmswap.parsers.score.stream import check_bars, from_stream
from rhythmswap.parsers.text.decode import decode, guess


@contextlib.contextmanager
def _music21() -> Iterator[None]:
    """Hush music21's remarks on engraving, and turn whatever it raises into an explanation."""
    try:
        with warnings.catch_warnings(), contextlib.redirect_stderr(io.StringIO()):
            warnings.simplefilter("ignore")
            yield
    except RhythmError:
        raise
    except Exception as error:  # a malformed score can make it raise anything
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise RhythmError(f"music21 cannot read it ({detail}). Export it again, as MusicXML or MIDI.") from error


def read_stream(stream: Any) -> list[Notes]:
    """A music21 stream in memory. An opus gives one piece for each of its scores."""
    with _music21():
        if "Opus" not in stream.classSet:
            return [from_stream(stream)]
        return [
            replace(from_stream(score), title=title_of(score) or f"score {number}")
            for number, score in enumerate(stream.scores, 1)
        ]


def title_of(stream: Any) -> str | None:
    """The title in a stream's metadata."""
    return None if stream.metadata is None else stream.metadata.bestTitle


def read_xml(data: bytes, hints: Hints, report: Report) -> list[Notes]:
    """MusicXML or MEI, whichever the file's root element says."""
    text = _xml_text(data)
    if not re.search(r"<(\w+:)?(score-partwise|score-timewise|mei)\b", text):
        raise NotRhythmsError("this is neither MusicXML nor MEI. Export the score again.")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise RhythmError(f"its XML is damaged or cut short ({error}). Export the score again.") from None
    _check_beats(re.findall(r"""(?:<beats>|(?:meter\.|<meterSig[^>]*\s)count=["'])\s*([\d+ ]+)""", text))
    large = (parent for parent in root.iter() if len(parent) > limits.SCORE_BARS)
    check_bars(max((len(parent.findall("{*}measure")) for parent in large), default=0))
    with _music21():
        if root.tag.startswith("score-"):
            from music21.musicxml.xmlToM21 import MusicXMLImporter

            importer = MusicXMLImporter()
            importer.xmlRootToScore(_as_sounded(root), importer.stream)
            return [from_stream(importer.stream)]
        from music21.mei.base import MeiToM21Converter

        return [from_stream(MeiToM21Converter(text).run())]


def _check_beats(numerators: list[str]) -> None:
    for numerator in set(numerators):
        beats = sum(map(int, re.findall(r"\d{1,30}", numerator)))
        limits.check(beats, limits.BEATS, "beats in a time signature", "mend it, or export the score as MIDI")


def _xml_text(data: bytes) -> str:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=.([\w-]+)", data)
    try:
        text = data.decode(declared[1].decode()) if declared and b"utf" not in declared[1].lower() else guess(data)[0]
    except (LookupError, UnicodeError):
        text = guess(data)[0]
    return re.sub(r"\A\s*<\?xml[^>]*>", "", text)


def _as_sounded(root: ElementTree.Element) -> ElementTree.Element:
    """Mend what music21 would misread: it takes no timewise scores, sounds cue notes, and misses some ties."""
    if root.tag == "score-timewise":
        parts: dict[str | None, ElementTree.Element] = {}
        for measure in root.findall("measure"):
            root.remove(measure)
            for part in measure.findall("part"):
                whole = parts.setdefault(part.get("id"), ElementTree.Element("part", part.attrib))
                ElementTree.SubElement(whole, "measure", measure.attrib).extend(part)
        root.tag = "score-partwise"
        root.extend(parts.values())
    for note in root.iter("note"):
        held = note.find("notations/tied[@type='stop']") is not None and note.find("tie") is None
        if held or note.find("cue") is not None:
            for tie in note.findall("tie"):
                note.remove(tie)
            ElementTree.SubElement(note, "tie", type="stop")  # a note that is held over is no onset
    return root


def read_mxl(data: bytes, hints: Hints, report: Report) -> list[Notes]:
    """Compressed MusicXML."""
    files = members(data, lambda name: name.lower().endswith((".xml", ".musicxml")), limits.SCORE_BYTES)
    container = files.pop("META-INF/container.xml", b"")
    named = re.search(rb"full-path\s*=\s*[\"']([^\"']+)", container) if isinstance(container, bytes) else None
    score = files.get(named[1].decode(errors="replace") if named else "") or next(iter(files.values()), None)
    if not isinstance(score, bytes):
        raise score or RhythmError("this archive holds no MusicXML. Export the score again.")
    return read_xml(score, hints, report)


def read_humdrum(data: bytes, hints: Hints, report: Report) -> list[Notes]:
    """Humdrum **kern."""
    text = decode(data, report)
    if "**kern" not in text:
        raise RhythmError("it has no **kern spine. Check that it is a Humdrum score.")
    _check_beats(re.findall(r"\*M([\d+]+)", text))
    check_bars(text.count("\n="))
    with _music21():
        from music21.humdrum.spineParser import HumdrumDataCollection

        collection = HumdrumDataCollection([line.rstrip() for line in text.split("\n") if line.strip()])
        collection.parse()
    return read_stream(collection.stream)


def read_abc(data: bytes, hints: Hints, report: Report) -> list[Notes]:
    """ABC: a piece for each tune. Among several, each is named by its title and a bad one is skipped."""
    tunes = abc.tunes(decode(data, report))
    pieces = []
    for tune in tunes[slice(*hints.tunes)]:
        try:
            with _music21():
                notes = from_stream(abc.to_score(tune))
        except RhythmError as error:
            if len(tunes) == 1:
                raise
            report.skipped.append(Skipped(tune.title, str(error)))
        else:
            metadata = {"title": tune.title, "type": tune.fields.get("R", "").strip()}
            pieces.append(replace(notes, title=tune.title if len(tunes) > 1 else "", metadata=metadata))
    return pieces
