"""The fields of ABC that bear on time, or on what a note sounds."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

from rhythmswap.model import limits
from rhythmswap.model.drum_names import mentioned
from rhythmswap.model.tables import PITCHED
from rhythmswap.parsers.drums.staff import BY_CHANNEL, BY_PLACE, drum_at
from rhythmswap.parsers.score import written
from rhythmswap.parsers.score.written import WHOLE, Signature, Time, part_of

_FIFTHS = "FCGDAEB"
_MODES = {"m": -3, "min": -3, "aeo": -3, "mix": -1, "dor": -2, "phr": -4, "lyd": 1, "loc": -5}
_FRACTION = r"(\d{1,9})\s*/\s*(\d{1,9})"


@dataclass
class Settings:
    """What is in force for a tune, or for one of its voices."""

    meter: Signature | None = None
    unit: Time = 0  # the L: field, which the K: field settles if there is none
    tempo: str = ""  # the Q: field, until a note takes it
    sharps: dict[str, int] = field(default_factory=dict)
    drums: dict[int, int] = field(default_factory=dict)  # by the note number that is written
    is_channel_ten: bool = False
    is_percussion: bool = False
    lines: int = 5

    def set(self, letter: str, value: str) -> None:
        """Take note of a field."""
        if letter == "M":
            found = re.search(r"([\d+ ]+)\)?\s*/\s*(\d+)", value)
            common = {"C": (4, 4), "C|": (2, 2)}.get(value.replace(" ", "")[:2])
            self.meter = written.signature(found[1], found[2]) if found else common
        elif letter == "L" and (length := re.search(rf"{_FRACTION}|(\d{{1,9}})", value)):
            self.unit = (
                part_of(WHOLE, int(length[1] or length[3]), int(length[2] or 1)) or self.unit
            )
            limits.check(int(self.unit // WHOLE), 16, "whole notes in L:", "write it as in L:1/8")
        elif letter == "Q":
            self.tempo = value
        elif letter == "I":
            self._instruction(value)
        if letter == "K":
            self._key(value)
        if letter in "KV" and re.search(r"(^|\s|clef=)perc\b", value):
            self.is_percussion = True
        if letter in "KV" and (lines := re.search(r"stafflines=(\d)", value)):
            self.lines = int(lines[1])

    def _key(self, value: str) -> None:
        is_short = self.meter is not None and Fraction(*self.meter) < Fraction(3, 4)
        self.unit = self.unit or WHOLE // (16 if is_short else 8)
        if key := re.match(r"([A-G])([#b]?)\s*([A-Za-z]{0,3})", value):
            count = (
                _FIFTHS.index(key[1])
                - 1
                + {"#": 7, "b": -7, "": 0}[key[2]]
                + _MODES.get(key[3].lower(), 0)
            )
            self.sharps = {step: (count - k + 6) // 7 for k, step in enumerate(_FIFTHS)}

    def _instruction(self, value: str) -> None:
        if channel := re.match(r"MIDI\s*=?\s*channel\s+(\d+)", value):
            self.is_channel_ten = channel[1] == "10"
        elif mapped := re.match(
            r"(?:MIDI\s*=?\s*drummap|percmap)\s+([_^=]*)([A-Ga-g][,']*)\s+(.*)", value
        ):
            number = re.search(r"\b\d{1,3}\b", mapped[3])
            if (
                drum := int(number[0]) % PITCHED
                if number
                else mentioned(mapped[3].replace("-", " "))
            ):
                self.drums[written.pitch(*place_of(mapped[2]), alter_of(mapped[1]))] = drum

    def sound(self, name: str, alter: int | None) -> int:
        """What a note such as "c'" sounds, with an accidental or else in the key."""
        step, octave = place_of(name)
        number = written.pitch(step, octave, self.sharps.get(step, 0) if alter is None else alter)
        if number in self.drums:
            return self.drums[number]
        if self.is_channel_ten:
            return number
        return drum_at(f"{step}{octave}", self.lines) if self.is_percussion else PITCHED + number

    def drum_sign(self) -> str:
        """What tells this voice's drums apart, if it has any."""
        if self.drums or self.is_channel_ten:
            return "the tune's own map" if self.drums else BY_CHANNEL
        return BY_PLACE if self.is_percussion else ""

    def quarters_a_minute(self) -> float:
        """The tempo.

        A bare number counts unit lengths, and several beats before the sign count as their sum.
        """
        beats, _, rate = re.sub(r'"[^"]*"', "", self.tempo).rpartition("=")
        number = re.match(r"\s*(\d{1,9}\.?\d*)(?!/)", rate)
        lengths = [
            part_of(WHOLE, int(above), int(below)) for above, below in re.findall(_FRACTION, beats)
        ]
        units = re.search(r"[CL](\d{1,3})", beats)
        beat = sum(lengths) or self.unit * (int(units[1]) if units else 1)
        return float(number[1]) * float(4 * beat / WHOLE) if number else 0.0


@lru_cache(256)
def place_of(name: str) -> tuple[str, int]:
    """The step and the octave."""
    return name[0].upper(), 4 + name[0].islower() + name.count("'") - name.count(",")


def alter_of(accidental: str) -> int:
    """In semitones."""
    return accidental.count("^") - accidental.count("_")


def form_of(text: str) -> str:
    """The parts in the order of a header's P: field, which is empty if the field is only a remark.

    >>> form_of("A2(B.C)2"), form_of("Piano")
    ('AABCBC', '')
    """
    if not re.fullmatch(r"[A-Z\d().\s]+", text):
        return ""
    groups, last = [""], ""
    for token in re.findall(r"[A-Z()]|\d{1,9}", text):
        if token == "(":
            groups.append("")
        elif token.isdecimal():
            limits.check(len(last) * int(token), 10_000, "parts in the P: field", "mend it")
            groups[-1] += last * (int(token) - 1)
        elif token != ")" or len(groups) > 1:
            last = groups.pop() if token == ")" else token
            groups[-1] += last
        limits.check(len(groups[-1]), 10_000, "parts in the P: field", "mend it")
    return "".join(groups)
