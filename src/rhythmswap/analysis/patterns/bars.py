"""Cuts a corpus into the bars of which patterns are made, with drums apart from notes.

A "bar" here may be several in a row, as the user chooses. In the table of distinct bars, a hit is
one number made of its tick, its sound and its level, and a bar's label holds its kind and meter.
"""

from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray
from rhythmswap.measures.feel.hits import INSTRUMENTS, PULSE, BarredHits
from rhythmswap.model import drums
from rhythmswap.model.bar_table import BarTable, mixed
from rhythmswap.model.bars import Pieces
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.detail import Detail, Origin
from rhythmswap.model.errors import RhythmError, plural
from rhythmswap.model.inside import new_corpus, store_of
from rhythmswap.model.packed import PULSES, Packed, in_order, pack
from rhythmswap.model.ragged import groups_of_size, joined_ranges, offsets_from, row_of_each
from rhythmswap.model.tables import FULL_LEVEL, NAMELESS, PITCHED, Barlines, HitTable
from rhythmswap.system.running import progress

KINDS = ("drums", "notes", "onsets")  # the last is for hits that do not say what plays them
BASS, TREBLE = PITCHED + 36, PITCHED + 72  # the two sounds that stand for all pitched notes
_UNNAMED_DRUM = 77  # a wood block, for a nameless hit among drums
LEVELS = 8  # of strength
_HITS_AT_ONCE = 2**20

# The columns of `Bars.forms`. Bars are compared only if they agree in the first three.
# An index into KINDS; ticks; and the two numbers of the time signature.
KIND, SIZE, COUNT, UNIT = range(4)

_USUAL_NOTES = np.arange(PITCHED)  # all that feel hears as one drum get one note
for _notes in drums.KIT.values():
    _USUAL_NOTES[[note for note in _notes if note not in (37, 39, 44)]] = _notes[0]


class Bars(NamedTuple):
    """The hits of some bars, as ragged arrays, at PULSE ticks to a pulse."""

    forms: IntArray  # (bars, 4) with the columns from KIND to UNIT
    offsets: IntArray  # (bars + 1,)
    ticks: IntArray  # (hits,) from the start of the bar
    sounds: IntArray  # (hits,) as in model/tables.py
    levels: IntArray  # (hits,) from 1 to LEVELS

    def take(self, rows: IntArray) -> Self:
        """The chosen bars, in the order given."""
        hits, offsets = joined_ranges(self.offsets[rows], self.offsets[rows + 1])
        return type(self)(
            self.forms[rows], offsets, self.ticks[hits], self.sounds[hits], self.levels[hits]
        )

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """All the bars of all the parts."""
        forms, _, ticks, sounds, levels = zip(*parts, strict=True)
        offsets = offsets_from(np.concatenate([np.diff(part.offsets) for part in parts]))
        return cls(np.concatenate(forms), offsets, *map(np.concatenate, (ticks, sounds, levels)))

    @classmethod
    def of(cls, table: BarTable, rows: IntArray) -> Self:
        """Some distinct bars of a table that `_cut` made."""
        bars, labels = table.packed(rows), table.labels[rows]
        forms = np.column_stack([labels % 4, bars.lengths, labels // 4 % 2**11, labels // 2**13])
        ticks, sounds = np.divmod(bars.ticks // 16 - NAMELESS, 512)
        return cls(
            forms,
            bars.offsets,
            ticks.astype(np.int32),
            (sounds + NAMELESS).astype(np.int16),
            (bars.ticks % 16).astype(np.int8),
        )

    def as_corpus(
        self, length: int, groups: dict[str, tuple[int, ...]] | None, names: list[str] | None = None
    ) -> Corpus:
        """These as rhythms of `length` bars, with a voice for each group of sounds or pooled."""
        count, rows = len(self.forms), row_of_each(self.offsets)
        ticks = self.ticks.astype(np.int64)
        sounds = self.sounds.astype(np.int64)
        sizes = self.forms[:, SIZE].copy()
        voices, voice = _voices(sounds, groups) if groups else ((), np.zeros(len(sounds), np.int64))
        resolutions = np.full(count, PULSE)
        packed = pack(rows * (len(voices) or 1) + voice, ticks, sizes, resolutions, voices, PULSES)

        levels = self.levels.astype(np.int64) * (FULL_LEVEL // LEVELS)
        hits = HitTable.of(ticks, sound=sounds, level=levels, voice=voice)
        starts = (sizes[:, None] * np.arange(length) // length).ravel()
        beats, units = (np.repeat(self.forms[:, column], length) for column in (COUNT, UNIT))
        bars = Barlines(starts, starts - PULSE * (starts == 0), beats, units)
        forms, form_of_each = np.unique(
            self.forms[:, SIZE:] @ np.array([2**22, 2**11, 1]), return_inverse=True
        )
        origins = [Origin({}, voices, pulse=_pulse(form, length)) for form in forms.tolist()]
        each = [origins[form] for form in form_of_each.tolist()]
        detail = Detail(hits, self.offsets, bars, length * np.arange(count + 1), resolutions, each)
        return new_corpus(packed.with_detail(detail), names)


class Places(NamedTuple):
    """Where bars occur, with an entry for each occurrence."""

    pieces: IntArray
    numbers: IntArray  # of the bar in its piece, from 1
    bars: IntArray  # rows of `Bars`

    def votes(self) -> FloatArray:
        """Each occurrence's share of its piece, so that every piece has one vote."""
        return np.asarray(1 / np.bincount(self.pieces)[self.pieces])


def distinct_bars(corpus: Corpus, length: int) -> tuple[Bars, Places, IntArray]:
    """The bars that differ in all the corpus, where each occurs, and their digests.

    They are sorted by digest, so that the order of the files does not matter.
    """
    tables, positions, digests = [], [], []
    with progress("Cutting bars", len(corpus)) as advance:
        for rows in store_of(corpus).parts():
            advance(len(rows))
            packed = store_of(corpus).rhythms(rows)
            sounding = np.flatnonzero(packed.totals)
            if not len(sounding):
                continue
            table = _cut(packed if len(sounding) == len(rows) else packed.take(sounding), length)
            forms = table.lengths.astype(np.int64) * 2**22 + table.labels
            tables.append(table)
            positions.append(rows[sounding])
            digests.append(mixed(table.bar_digests() + forms.view(np.uint64)))
    if not sum(map(len, digests)):
        raise RhythmError(
            f"no piece has {plural(length, 'whole bar')} with onsets. Give a lower `bars`, or "
            "a `meter`."
        )
    table = BarTable.joined(tables)
    tables.clear()
    distinct, firsts, bar_of_each = np.unique(
        np.concatenate(digests), return_index=True, return_inverse=True
    )
    sizes = np.diff(table.hit_offsets)[table.lines(firsts).ravel()]
    parts = groups_of_size(sizes, _HITS_AT_ONCE)
    bars = Bars.joined([Bars.of(table, firsts[part]) for part in parts])
    pieces = np.concatenate(positions)[row_of_each(table.played_offsets)]
    return bars, Places(pieces, table.played_number, bar_of_each[table.played_rows()]), distinct


def _cut(packed: Packed, length: int) -> BarTable:
    """Cut pieces into runs of `length` bars of one meter, each numbered as its first bar is."""
    packed = packed.detailed()
    played = BarredHits.of(packed)
    signatures = packed.full_detail().bars.signatures()
    hits = played.hits()
    is_first = (hits.number - 1) % length == 0
    firsts = np.flatnonzero(is_first)
    run_of_bar = np.cumsum(is_first) - 1
    is_whole = np.bincount(run_of_bar, hits.size == hits.size[firsts][run_of_bar]) == length

    is_pitched = played.sound >= PITCHED
    sounds = np.where(hits.instrument == INSTRUMENTS.index("bass"), BASS, TREBLE)
    sounds = np.where(
        is_pitched,
        sounds,
        np.where(played.sound < 0, NAMELESS, _USUAL_NOTES[played.sound % PITCHED]),
    )
    has_drums = np.bincount(hits.piece[hits.bar], (sounds >= 0) & ~is_pitched, len(packed)) > 0
    kinds = np.where(is_pitched, 1, np.where(has_drums[hits.piece[hits.bar]], 0, 2))
    sounds[(kinds == 0) & (sounds == NAMELESS)] = _UNNAMED_DRUM
    runs = run_of_bar[hits.bar]
    ticks = hits.tick + (hits.start - hits.start[firsts][run_of_bar])[hits.bar]
    levels = np.ceil(hits.strength * LEVELS - 1e-9).clip(1, LEVELS).astype(np.int64)

    # One sort puts the hits in order, and the notes of a chord side by side with the loudest first.
    reach = 2**22  # ticks; a longer bar is no pattern
    keys = (
        (((runs * 4 + kinds) * 512 + sounds + 1) * 2 * reach + ticks + reach) * 16 + LEVELS - levels
    )
    keys = np.sort(
        keys[(is_whole & (hits.size[firsts] * length < reach))[runs] & (abs(ticks) < reach)]
    )
    keys = keys[np.diff(keys >> 4, prepend=-PULSE) >= PULSE // 4]
    cells = keys // (512 * 2 * reach * 16)
    starts = np.flatnonzero(np.diff(cells, prepend=-1))
    first = firsts[cells[starts] // 4]
    labels = cells[starts] % 4 + signatures[first] @ np.array([4, 2**13])
    ticks = (keys >> 4) % (2 * reach) - reach
    sounds = keys // (2 * reach * 16) % 512 - 1
    codes = (ticks * 512 + sounds) * 16 + LEVELS - keys % 16
    bars = Packed(
        codes, np.append(starts, len(keys)), hits.size[first] * length, np.full(len(first), PULSE)
    )
    offsets = hits.piece[first].searchsorted(np.arange(len(packed) + 1))
    return BarTable.of(Pieces(bars, offsets, hits.number[first], hits.start[first] / PULSE), labels)


def _voices(
    sounds: IntArray, groups: dict[str, tuple[int, ...]]
) -> tuple[tuple[str, ...], IntArray]:
    """The voices that sound, and each hit's."""
    names = np.full(2 * PITCHED + 1, drums.OTHER, object)
    for name, notes in {
        **groups,
        "bass": (BASS,),
        "pitched": (TREBLE,),
        "onsets": (NAMELESS,),
    }.items():
        names[list(notes)] = name
    voices = in_order(names[np.unique(sounds)])
    return voices, np.array([voices.index(name) if name in voices else 0 for name in names])[sounds]


def _pulse(form: int, length: int) -> Fraction:
    """The note value of a pulse, at which a bar's size agrees with its time signature."""
    size = form >> 22
    count = form >> 11 & 2047
    unit = form & 2047
    value = Fraction(count * length * PULSE, unit * size) if count else Fraction(1, 16)
    # A short or overfull bar says nothing of it.
    return value if value.numerator in (1, 3) else Fraction(1, 16)
