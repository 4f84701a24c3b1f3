"""Clicks, synthesised with NumPy: a decaying tone and some noise for each voice."""

import base64
import io
import wave
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.export.midi import check_tempo
from rhythmswap.model import drums, hooks, limits
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.packed import SECONDS
from rhythmswap.model.rhythm import Rhythm

RATE = 22_050
_LONGEST = 600  # seconds
_TAIL = 0.25  # seconds that a click lasts at most


class Timbre(NamedTuple):
    """A pitch in hertz, the seconds in which it falls to 1/e, and its share of noise."""

    pitch: float
    decay: float
    noise: float


_KIT = [Timbre(90, 0.05, 0.03), Timbre(220, 0.035, 0.55), Timbre(6500, 0.012, 0.75), Timbre(800, 0.03, 0)]
TIMBRES = _KIT + [Timbre(pitch, 0.02, 0) for pitch in (1320, 660, 1760, 440, 990, 2350, 550, 1480)]


def timbre_of(voice: str, index: int) -> int:
    """Drums sound like themselves, and other voices take the remaining sounds in turn."""
    return drums.VOICES.index(voice) if voice in drums.VOICES else len(_KIT) + index % (len(TIMBRES) - len(_KIT))


@dataclass(frozen=True)
class Player:
    """An audio player in a notebook. `data` is a WAV file."""

    data: bytes = field(repr=False)

    def _repr_html_(self) -> str:
        return f'<audio controls src="data:audio/wav;base64,{base64.b64encode(self.data).decode()}"></audio>'


def _click(timbre: Timbre) -> Array:
    t = np.arange(int(_TAIL * RATE)) / RATE
    noise = np.random.default_rng(0).uniform(-1, 1, len(t))
    return ((1 - timbre.noise) * np.sin(2 * np.pi * timbre.pitch * t) + timbre.noise * noise) * np.exp(
        -t / timbre.decay
    )


@hooks.play.register
def _play(item: Rhythm | Corpus, tempo: float, loops: int) -> Player:
    check_tempo(tempo)
    if not isinstance(loops, Integral) or not 1 <= loops <= 1000:
        raise RhythmError(f"loops cannot be {loops!r}; give a whole number from 1 to 1000.")
    packed = item._packed
    seconds = (1 if packed.unit == SECONDS else 15 / tempo) / packed.resolutions  # in one tick
    lengths, owners = packed.lengths * seconds, packed.cells() // packed.width
    once = (np.cumsum(lengths) - lengths)[owners] * loops + packed.ticks * seconds[owners]
    lead = -once.min(initial=0)
    total = lead + lengths.sum() * loops
    limits.check(int(total), _LONGEST, "seconds of sound", "play some --bars, or fewer loops")
    limits.check(len(once) * loops, 100_000, "clicks", "play some --bars, or fewer loops")

    samples = np.zeros(int((total + _TAIL) * RATE) + 2)
    clicks = [_click(TIMBRES[timbre_of(voice, v)]) for v, voice in enumerate(packed.voices or [""])]
    for time, length, voice in zip(lead + once, lengths[owners], packed.cells() % packed.width, strict=True):
        for start in np.rint((time + length * np.arange(loops)) * RATE).astype(int):
            samples[start : start + len(clicks[voice])] += clicks[voice]
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes((samples / max(abs(samples).max(), 1) * 28_000).astype(np.int16).tobytes())
    return Player(buffer.getvalue())
