"""A file of ABC as tunes, and a tune as a score."""

import re
from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

from rhythmswap.model import limits
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.names import clean
from rhythmswap.parsers.score.abc.fields import Settings, form_of
from rhythmswap.parsers.score.abc.music import Voice
from rhythmswap.parsers.score.written import Score, merged

_FIELD = re.compile(r"([A-Za-z+]):(?![|:])\s*(.*)")
_INLINE = re.compile(r"\[([A-Za-z]:[^\]]*)\]")
_PROSE = re.compile(r"^[ \t]*%%begin(\w+).*?(^[ \t]*%%end\1[^\n]*|(?=^X:)|\Z)", re.M | re.S)
_COMMENT = re.compile(r"(?<!\\)%.*")


class Tune(NamedTuple):
    """A tune's text with the file's header before it, and the first value of each of its fields."""

    text: str
    fields: dict[str, str]

    @property
    def title(self) -> str:
        """The first title, or failing that the reference number."""
        return clean(self.fields.get("T") or f"X{self.fields.get('X', '')}")


def tunes(text: str) -> list[Tune]:
    """Cut a file into tunes. A directive that bears on drums becomes the I: field that it stands for."""
    text = re.sub(r"(?m)^%%(?=MIDI|percmap)", "I:", _PROSE.sub("%", text))
    lines = [_COMMENT.sub("", line).strip() if line.strip() else None for line in text.split("\n")]
    text = "\n".join(line or "" for line in lines if line != "")
    header, *bodies = re.split(r"(?m)^(?=X:)", text)
    defaults = "".join(re.findall(r"(?m)^[LMI]:.*\n", header)) if bodies else ""
    found = []
    for body in bodies or [header]:
        fields = {match[1]: match[2] for line in body.split("\n")[::-1] if (match := _FIELD.match(line))}
        found.append(Tune(defaults + body, fields))
    return found


def to_score(tune: Tune) -> Score:
    """A score with a part for each voice that has music."""
    if "K" not in tune.fields:
        raise RhythmError("it has no K: line, which starts the notes of an ABC tune. Add one, such as K:C.")
    limits.check(len(tune.text), limits.TUNE_CHARACTERS, "characters in one tune", "use a shorter excerpt")
    header, declared, voices = Settings(), dict[str, str](), dict[str, Voice]()
    current, started, form, labels = "", False, "", list[tuple[str, Voice, int]]()
    for field, value in _fields_and_music(tune.text):
        if field == "V" and value:
            name, _, rest = value.partition(" ")
            declared[name] = f"{declared.get(name, '')} {rest}"
            current = name if started or not current else current
        elif not started:
            header.set(field, value)
            form, started = value if field == "P" else form, field == "K"
        elif field or value.strip():
            if current not in voices:
                voices[current] = Voice(len(voices) + 1, deepcopy(header))
                voices[current].settings.set("V", declared.get(current, ""))
            if field == "P":
                labels.append((value[:1], voices[current], voices[current].section()))
            elif field:
                voices[current].set(field, value)
            else:
                voices[current].read(value)

    sounding = {name: voice for name, voice in voices.items() if voice.finish()}
    score = Score([], {})
    for part, (name, voice) in enumerate(sounding.items(), 1):
        voice.renumber(part)
        named = re.search(r'(?:name|nm)="([^"]*)"', declared.get(name, ""))
        score.parts[part] = named[1] if named else name
    if sounding:
        score.bars = merged([voice.bars for voice in sounding.values()])
        score.form = _sections(form, [(label, start) for label, _, start in labels], len(score.bars))
    return score


def _sections(form: str, labels: list[tuple[str, int]], count: int) -> list[range] | None:
    """The bars of each part in the order that the header gives. Each voice may repeat the labels."""
    starts = dict(reversed(labels))
    edges = sorted({*starts.values(), count})
    spans = {label: range(start, next((e for e in edges if e > start), start)) for label, start in starts.items()}
    order = [spans[label] for label in form_of(form) if label in spans]
    return [range(edges[0]), *order] if order else None


def _fields_and_music(text: str) -> Iterator[tuple[str, str]]:
    """Each field, inline or not, as (letter, value), and each stretch of music as ("", text)."""
    body = after_blank = False
    for line in text.split("\n"):
        if not line:
            after_blank = body
        elif field := _FIELD.match(line):
            yield field[1], field[2].strip()
        elif after_blank and "|" not in line:
            return  # a blank line ends a tune, and prose may follow; but some files are double-spaced
        else:
            body = body or "|" in line
            for i, piece in enumerate(_INLINE.split(line)):
                yield (piece[0], piece[2:].strip()) if i % 2 else ("", piece)
