"""Separates rhythms into voices for `describe`, also where they were loaded with none."""

from dataclasses import replace

import numpy as np

from rhythmswap._kernel import IntArray
from rhythmswap.model import drums
from rhythmswap.model.packed import Packed, pack, sorted_voices
from rhythmswap.model.ragged import row_of_each
from rhythmswap.model.strengths import voices_of_hits
from rhythmswap.model.tables import PITCHED

WHOLE = "all"


def in_voices(packed: Packed) -> Packed:
    """The rhythms in their own voices, or else with a voice for each drum and each part."""
    if packed.voices or not packed.detail:
        return packed if packed.voices else replace(packed, voices=(WHOLE,))
    packed = packed.detailed()
    detail = packed.full_detail()
    voices, voice = voice_of_each_hit(packed)
    cells = row_of_each(detail.hit_offsets) * len(voices) + voice
    apart = pack(cells, detail.hits.tick, packed.lengths, packed.resolutions, voices, packed.unit)
    return apart.with_detail(detail)


def voice_of_each_hit(packed: Packed) -> tuple[tuple[str, ...], IntArray]:
    """The voices of `in_voices`, and which of them each hit is in, or -1."""
    if packed.voices:
        return packed.voices, voices_of_hits(packed)
    detail = packed.full_detail()
    sounds = detail.hits.sound
    rhythms = row_of_each(detail.hit_offsets)
    is_drum = (sounds >= 0) & (sounds < PITCHED)
    width = int(detail.hits.part.max(initial=0)) + 1
    kinds, kind_of = np.unique(
        np.where(is_drum, sounds, PITCHED + rhythms * width + detail.hits.part),
        return_inverse=True,
    )

    def name(kind: int) -> str:
        if kind < PITCHED:
            return drums.instrument(kind)
        rhythm, part = divmod(kind - PITCHED, width)
        parts = detail.origins[rhythm].parts
        return parts.get(part) or (f"track {part}" if len(parts) > 1 else WHOLE)

    names = list(map(name, kinds.tolist()))
    voices = sorted_voices(names)
    numbers = {voice: number for number, voice in enumerate(voices)}
    return voices, np.array([numbers[voice] for voice in names], np.int64)[kind_of]


def one_voice(packed: Packed, voice: int) -> Packed:
    """One voice of each rhythm, in that rhythm's bars."""
    return replace(packed.solo(voice), voices=(), detail=packed.detail)
