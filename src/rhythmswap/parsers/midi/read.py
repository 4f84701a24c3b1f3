"""From MIDI events to notes on a timeline of bars."""

import math
from dataclasses import replace

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.loading.options import Options
from rhythmswap.loading.select import no_such_track, track_numbers
from rhythmswap.model import limits
from rhythmswap.model.errors import RhythmError, plural
from rhythmswap.model.names import clean
from rhythmswap.model.packed import SECONDS
from rhythmswap.parsers.midi import saved
from rhythmswap.parsers.midi.events import END, METER, NAME, NOTE, TEMPO, TEXT, Events, through_mido
from rhythmswap.parsers.midi.scan import scan
from rhythmswap.parsers.notes import Meters, Notes, Patterns, Report
from rhythmswap.parsers.text.decode import guess

_MIDO_BYTES = limits.MIB // 2  # mido needs a hundred times a file's size, and seconds for each megabyte
_FINEST_METER = 7  # x/128


def read_midi(data: bytes, options: Options, report: Report) -> list[Notes] | Patterns:
    """Read a MIDI file's bytes: through mido if it comes alone and mido can, and otherwise by the scan."""
    events = through_mido(data) if options.alone and len(data) <= _MIDO_BYTES else None
    return from_events(events or scan(data, report), options, report)


def from_events(events: Events, options: Options, report: Report) -> list[Notes] | Patterns:
    """The file's one piece, or for type 2 the pattern in each track."""
    numbered = list(enumerate(events.tracks, 1))
    groups = [[track] for track in numbered] if events.type == 2 else [numbered]
    pieces = [_notes(events, group, options, report) for group in groups if group]
    pieces = [notes for notes in pieces if len(notes.ticks)]
    if not pieces:
        raise RhythmError(
            f"no notes, so no onsets to compare. This file has {plural(len(numbered), 'track')}, with only "
            "settings, text or controllers; export it again with its notes."
        )
    if events.type != 2:
        return _as_saved(events, pieces[0], options) or pieces
    if options.track:
        chosen = [notes for notes in pieces if notes.tracks[0] in track_numbers(notes, options.track)]
        if not chosen:
            raise RhythmError(no_such_track(pieces, options.track))
        pieces = chosen
    if len(pieces) == 1:
        return pieces
    return [replace(p, part=p.track_names.get(p.tracks[0]) or f"track {p.tracks[0]}") for p in pieces]


def _notes(events: Events, tracks: list[tuple[int, Array]], options: Options, report: Report) -> Notes:
    played, others = [], []
    for number, rows in tracks:
        is_note = rows[:, 1] == NOTE
        played.append(rows.compress(is_note, axis=0))
        played[-1][:, 1] = number  # in place of the kind
        others += [(number, *row) for row in rows.compress(~is_note, axis=0).tolist()]
    names: dict[int, str] = {}
    tempos, meters, ends = {}, {0: (4, 2)}, []
    for number, tick, kind, x, y in others:
        if kind == END:
            ends.append(tick)
        elif kind == NAME and number not in names:
            names[number] = clean(guess(events.text(x, y))[0])
        elif kind == TEMPO and x:
            tempos[tick] = x
        elif kind == METER and x and y <= _FINEST_METER:
            meters[tick] = x, y
        elif kind == METER or (kind == TEMPO and options.time == SECONDS):
            what = "time signature" if kind == METER else "tempo"
            report.warnings.append(f"the {what} at tick {tick:,} of track {number} is damaged, and is ignored.")

    has_beat = events.division < 0x8000
    whole, factor = (4 * events.division, 1) if has_beat else _frames(events.division)
    if not whole:
        raise RhythmError("its header gives a resolution of 0 ticks, so it has no timing. Export it again.")
    finest = 2 ** max(power for _, power in meters.values())
    finer = finest // math.gcd(finest, whole)  # so that every bar is a whole number of ticks
    whole, factor = whole * finer, factor * finer
    notes = played[0] if len(played) == 1 else np.concatenate(played)
    return Notes(
        ticks=notes[:, 0] * factor,
        pitches=notes[:, 3],
        channels=notes[:, 2] + 1,
        tracks=notes[:, 1],
        track_names=names,
        whole=whole,
        meters=Meters.of({tick * factor: whole * beats // 2**power for tick, (beats, power) in meters.items()}),
        ends=[end * factor for end in ends],
        tempos={tick * factor: tempo for tick, tempo in tempos.items() if has_beat},
        played=True,
        has_beat=has_beat,
    )


def _frames(division: int) -> tuple[int, int]:
    """For SMPTE timing, the ticks in two seconds, and how many of them make one tick of the file."""
    frames, ticks = 256 - (division >> 8), division & 0xFF
    return (2 * 30_000 * ticks, 1001) if frames == 29 else (2 * frames * ticks, 1)  # 29 stands for 29.97


def _as_saved(events: Events, notes: Notes, options: Options) -> Patterns | None:
    """The rhythms that `save` wrote, unless the options ask for some other reading of the notes."""
    if saved.PREFIX not in events.data:
        return None
    texts = {tick: events.text(x, y) for tick, kind, x, y in events.tracks[0].tolist() if kind == TEXT}
    labels = {at: label for at, text in texts.items() if (label := saved.decoded(text))}
    if not labels or (options.alone and len(labels) > 1):
        return None
    first = next(iter(labels.values()))
    usual = Options()
    if (
        any((options.bars, options.split, options.track, options.channel, options.notes))
        or (options.pulse, options.merge) != (usual.pulse, usual.merge)
        or options.time not in (usual.time, first.unit)
        or (options.voices and (not first.voices or isinstance(options.voices, dict)))
    ):
        return None
    return saved.restore(notes, labels)
