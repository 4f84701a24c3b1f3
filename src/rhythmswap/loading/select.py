"""Which notes count, and which voice each belongs to."""

from functools import cache

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.loading.options import NoteSet, Options
from rhythmswap.model import drums
from rhythmswap.model.errors import RhythmError, listing
from rhythmswap.model.names import folded, unique
from rhythmswap.model.packed import in_order
from rhythmswap.parsers.notes import PITCHED, Notes


def select(notes: Notes, options: Options) -> tuple[Array, Array, tuple[str, ...]]:
    """Return the chosen notes' ticks, the voice of each, and the voices' names; or say why none is left."""
    if not (options.track or options.channel or options.notes or options.voices):
        return notes.ticks, np.zeros(len(notes.ticks), np.int64), ()
    keep = np.ones(len(notes.ticks), bool)
    if options.track:
        keep &= np.isin(notes.tracks, track_numbers(notes, options.track))
        if not keep.any():
            raise RhythmError(no_such_track([notes], options.track))
    if options.channel:
        present = np.unique(notes.channels[keep & (notes.channels != PITCHED)]).tolist()
        keep &= np.isin(notes.channels, options.channel)
        if not keep.any():
            remedy = (
                f"This file has notes on channel {listing(present, 16)}; try --channel {present[0]}."
                if present
                else "This file has no channels; try --track."
            )
            raise RhythmError(f"no notes on channel {listing(options.channel)}. {remedy}")

    candidates = keep
    voice, names = np.zeros(len(keep), np.int64), tuple[str, ...]()
    if options.notes:
        keep = keep & _among(notes, options.notes, _are_drums(notes, candidates, options))
    if options.voices:
        voice, names = _voices(notes, options.voices, _are_drums(notes, candidates, options))
        keep = keep & (voice >= 0)
    if not keep.any():
        present = np.unique(notes.pitches[candidates]).tolist()
        kind = "" if _are_drums(notes, candidates, options).any() else " and no drums"
        raise RhythmError(
            f"none of its notes is among those that {'--notes' if options.notes else '--voices'} asks for. "
            f"This file has note {listing(present, 12)}{kind}; "
            + (f"try --notes {present[0]}." if options.notes else "try --voices tracks.")
        )
    return notes.ticks[keep], voice[keep], names


def track_numbers(notes: Notes, wanted: tuple[int | str, ...]) -> list[int]:
    """The numbers of the tracks asked for by number or by name."""
    names = {folded(item) for item in wanted if isinstance(item, str)}
    named = [number for number, name in notes.track_names.items() if folded(name) in names]
    return named + [item for item in wanted if isinstance(item, int)]


def no_such_track(pieces: list[Notes], wanted: tuple[int | str, ...]) -> str:
    """Explain that the tracks asked for are silent, and name those that are not."""
    names = {n: notes.track_names.get(n) for notes in pieces for n in np.unique(notes.tracks).tolist()}
    present = [f"{number} ({name})" if name else number for number, name in names.items()]
    return (
        f"no notes in track {listing(map(repr, wanted))}. This file has notes in track {listing(present, 16)}; "
        f"try --track {next(iter(names))}."
    )


def _are_drums(notes: Notes, candidates: Array, options: Options) -> Array:
    """Drums are on channel 10. Where that is silent or the user names channels, any channel will do."""
    on_channel: Array = notes.channels == drums.CHANNEL
    return on_channel if not options.channel and (on_channel & candidates).any() else notes.channels != PITCHED


@cache
def _table(pitches: frozenset[int]) -> Array:
    return np.isin(np.arange(128), list(pitches))


def _among(notes: Notes, wanted: NoteSet, are_drums: Array) -> Array:
    among: Array = _table(wanted.numbers)[notes.pitches] | (_table(wanted.drums)[notes.pitches] & are_drums)
    return among


def _voices(notes: Notes, grouping: str | dict[str, NoteSet], are_drums: Array) -> tuple[Array, tuple[str, ...]]:
    """Each note's voice, or -1 for none."""
    voice = np.full(len(notes.ticks), -1)
    if grouping == "drums":
        voice[are_drums] = drums.VOICES.index(drums.OTHER)
        for index, family in enumerate(drums.FAMILIES.values()):
            voice[_table(frozenset(family))[notes.pitches] & are_drums] = index
        return voice, drums.VOICES
    if isinstance(grouping, dict):
        names = in_order(grouping)
        for index, name in enumerate(names):
            voice[_among(notes, grouping[name], are_drums)] = index
        return voice, names
    tracks, places = np.unique(notes.tracks, return_inverse=True)
    given = notes.track_names if grouping == "track-names" else {}
    labels = unique(given.get(track) or f"track {place}" for place, track in enumerate(tracks.tolist(), 1))
    names = in_order(labels)
    return np.array([names.index(label) for label in labels])[places], names
