"""The tempo that a recording states, in its header or its name."""

import os
import re
import struct
from collections.abc import Iterator
from typing import BinaryIO

from rhythmswap.model.limits import FASTEST, SLOWEST

_NUMBER = r"(\d{2,3}(?:[.,]\d{1,3})?)"
_NAMES = [re.compile(rf"(?<!\d){_NUMBER}[ _-]?bpm", re.I), re.compile(rf"bpm[ _=-]?{_NUMBER}(?!\d)", re.I)]
_TAGS = re.compile(rb"(?:TBPM.{7}(?:\xff\xfe|\xfe\xff)?\0?|\0(?i:BPM|TEMPO)=)((?:[\d.]\0?){2,8})", re.S)
_ONE_SHOT = 1


def in_name(path: str) -> float | None:
    """The tempo in a name such as break_94bpm.wav."""
    name = os.path.basename(path).rpartition(".")[0]
    found = (float(match[1].replace(",", ".")) for pattern in _NAMES for match in pattern.finditer(name))
    return next((tempo for tempo in found if SLOWEST <= tempo <= FASTEST), None)


def in_header(path: str, duration: float) -> float | None:
    """The tempo in an ACID chunk, an Apple loop's count of beats, an ID3 tag or a Vorbis comment."""
    with open(path, "rb") as file:
        start = file.read(2**16)
        if start[:4] in (b"RIFF", b"FORM"):
            chunks = _chunks(file, "<I" if start[:4] == b"RIFF" else ">I")
            tempos = [_in_chunk(name, body, duration) for name, body in chunks]
        else:
            tempos = [_in_tags(start)]
    return next((round(tempo, 3) for tempo in tempos if SLOWEST <= tempo <= FASTEST), None)


def _chunks(file: BinaryIO, order: str) -> Iterator[tuple[bytes, bytes]]:
    """Each chunk's name, and the start of its body."""
    place = 12
    for _ in range(100):
        file.seek(place)
        if len(chunk := file.read(4096)) < 8:
            return
        size = struct.unpack(order, chunk[4:8])[0]
        yield chunk[:4], chunk[8 : 8 + size]
        place += 8 + size + size % 2


def _in_chunk(name: bytes, body: bytes, duration: float) -> float:
    if name == b"acid" and len(body) >= 24 and not body[0] & _ONE_SHOT:
        return float(struct.unpack_from("<f", body, 20)[0])
    if name == b"basc" and len(body) >= 8 and duration:
        return float(60 * struct.unpack_from(">I", body, 4)[0] / duration)
    return _in_tags(body) if name.lower() == b"id3 " else 0


def _in_tags(data: bytes) -> float:
    found = _TAGS.search(data)
    number = re.match(rb"\d+(\.\d+)?", found[1].replace(b"\0", b"")) if found else None
    return float(number[0]) if number else 0
