"""Decides what each column of a table of times is, from its heading and its values.

Tables of onsets and of beats both come through here. A column with no role is never taken for
onsets, and a table that can be read in two ways is refused.
"""

import re
from enum import StrEnum
from functools import cached_property

import numpy as np

from rhythmswap._kernel import FloatArray, IntArray, Mask
from rhythmswap.model import drums, limits
from rhythmswap.model.drum_names import labelled, sound_named, words_of
from rhythmswap.model.errors import RhythmError, listing
from rhythmswap.model.tables import NAMELESS
from rhythmswap.parsers.drums.labels import are_a_kit
from rhythmswap.parsers.notes import Hints
from rhythmswap.parsers.text.times import HEADING, MISSING, Sheet, time_in


class Role(StrEnum):
    """What a column holds. A value is how `show` says it."""

    NONE = "not used"
    TIME = "time"
    END = "end"  # or a duration
    INTERVAL = "interval"
    NUMBER = "running number"
    BEAT = "beat label"
    DRUM = "drum or part"
    PITCH = "pitch"
    STRENGTH = "strength"
    EVENT = "event type"
    TAKE = "take"
    STEP = "step"  # whether one drum sounds at the row's time


LEVEL = re.compile(
    r"peak|level|veloc|vel\b|amp(?!s?$)|^amp|strength|loud|energy|intens|volume|gain|rms|\bdb\b",
    re.I,
)
# The first that is found in a heading's words gives a column of numbers its role.
_BY_HEADING = {
    Role.INTERVAL: r"\b(iois?|itis?|ibis?|intervals?|inter ?(onset|tap|beat)|delta|gap|diff\w*)\b",
    Role.END: r"\b(end\w*|stop\w*|offsets?|off|[tx] ?max|finish|until|to|out|dur\w*|length|len)\b",
    Role.STRENGTH: rf"(?<![a-z])(?:{LEVEL.pattern})",
    Role.TAKE: r"\b(trials?|takes?|runs?|blocks?|sessions?|participants?|subjects?|repetitions?)\b",
    Role.NUMBER: r"\b(number|num|nr|no|n|index|idx|id|count|row)$",
    Role.TIME: r"\b(onsets?|times?\w*|start\w*|begin\w*|[tx] ?min|from|secs?|seconds|ms)\b",
    Role.PITCH: r"\b(pitch|notes?|midi|key|freq\w*|hz)\b",
    Role.BEAT: r"\b(cycles?|bars?|measures?|(down ?)?beats?)\b",
}
_OF_NOTES = re.compile(r"note|pitch|midi", re.I)
_OF_TAKES = re.compile(rf"{_BY_HEADING[Role.TAKE]}|\b(file ?(name)?|recording)\b")
_LABEL = re.compile(
    r"label|instr|drum|class|track|voice|part\b|player|name|stroke|sound|note|pitch", re.I
)
_IN_OTHER_UNIT = re.compile(r" (beats?|quarters?|divs?|ticks?|samples?|frames?|pulses)$")
_ABOUT_TIME = re.compile(
    r"(?<![a-z])(onsets?|times?(tamps?)?|start|begin|[tx]min|t|s|ms|secs?|seconds)(?![a-z])|[\W_]",
    re.I,
)
NOTE_ON = re.compile(r"(note[ _-]?)?on(_c)?|(key)?down|press\w*", re.I)
_NOTE_OFF = re.compile(r"(note[ _-]?)?off(_c)?|(key)?up|release\w*", re.I)
_BEAT_NUMBER = re.compile(r"(?:\d+[.:])?(\d{1,3})(?:\.0+)?")
_DOWNBEAT, _OTHER_BEAT = re.compile(r"(db|downbeat)\b.*", re.I), re.compile(r"(br?|beat)\b.*", re.I)
_MOST_COLUMNS = 256


class Column:
    """One column's heading and cells, and its `role`."""

    role = Role.NONE

    def __init__(self, sheet: Sheet, index: int) -> None:
        self.index, self.heading = index, sheet.headings.cell(index)
        self.cells = [row.cell(index) for row in sheet.body]
        self.title = repr(self.heading) if self.heading else f"column {index + 1}"
        # What a heading says besides that the column holds times.
        self.name = " ".join(_ABOUT_TIME.sub(" ", self.heading).split())

    @cached_property
    def values(self) -> FloatArray:
        """Each cell as a number or a time, or NaN."""
        known = {cell: time_in(cell) for cell in set(self.cells)}
        return np.array([known[cell] for cell in self.cells], float)

    @cached_property
    def numbers(self) -> FloatArray:
        """The values that there are."""
        return self.values[~np.isnan(self.values)]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of the cells that are filled hold numbers."""
        return 2 * len(self.numbers) > sum(cell.lower() not in MISSING for cell in self.cells)

    @property
    def is_whole(self) -> bool:
        """Whether it holds whole numbers."""
        return self.is_numeric and not (self.numbers % 1).any()

    @property
    def counts_up(self) -> bool:
        """Whether it numbers its rows, perhaps with a few gaps."""
        steps = np.diff(self.numbers)
        return bool(self.is_whole and len(steps) and steps.min() > 0 and np.median(steps) <= 1.5)

    @cached_property
    def changes(self) -> Mask:
        """Whether each row but the first has another cell than the row before."""
        cells = np.array(self.cells, object)
        return np.asarray(cells[1:] != cells[:-1], bool)

    @property
    def labels(self) -> list[str]:
        """The cells, with 36.0 as 36."""
        return [re.sub(r"^(\d+)[.,]0+$", r"\1", cell) for cell in self.cells]

    @property
    def holds_notes(self) -> bool:
        """Whether its numbers are MIDI's, as its heading says or the notes of a kit suggest."""
        if self.heading and _OF_NOTES.match(self.heading):
            return True
        is_on_a_kit = self.is_whole and np.isin(self.numbers, list(drums.KIT_NOTES)).mean() >= 0.8
        return bool(is_on_a_kit and are_a_kit(sorted(set(self.labels)), numbered=True))


def columns_of(sheet: Sheet, hints: Hints) -> list[Column]:
    """The columns with their roles. At least one holds times or intervals."""
    width = min(max(len(row.cells) for row in [sheet.headings, *sheet.body]), _MOST_COLUMNS)
    columns = [Column(sheet, index) for index in range(width)]
    columns = [column for column in columns if any(column.cells)]
    for column in columns:
        column.role = _by_heading(column)
    times = _times(columns, sheet, hints)
    for column in columns:
        if column in times:
            column.role = Role.INTERVAL if column.role is Role.INTERVAL else Role.TIME
        elif column.role in (Role.NONE, Role.TIME, Role.TAKE) and len(times) == 1:
            column.role = _by_values(column, times[0], hints)
        elif column.role is Role.TIME:
            column.role = Role.NONE
    # Only one column names the hits, and one that is headed so comes first.
    naming = [column for column in columns if column.role in (Role.DRUM, Role.PITCH)]
    for column in sorted(naming, key=lambda column: not _LABEL.match(column.heading))[1:]:
        column.role = Role.NONE if column.role is Role.DRUM else column.role
    return columns


def described(columns: list[Column]) -> tuple[str, ...]:
    """A sentence on the roles, unless there is nothing but times."""
    if [column.role for column in columns] == [Role.TIME]:
        return ()
    roles = (f"{column.title}: {column.role}" for column in columns[:24])
    return (f"Its columns are read as follows; {'; '.join(roles)}.",)


def _by_heading(column: Column) -> Role:
    words = words_of(column.heading)
    if _OF_TAKES.search(words) and (column.is_whole or not column.is_numeric):
        return Role.TAKE
    if not column.is_numeric:
        return Role.NONE
    found = (role for role, pattern in _BY_HEADING.items() if re.search(pattern, words))
    role = next(found, Role.TIME if HEADING.match(column.heading) else Role.NONE)
    if role is Role.NUMBER and _OF_NOTES.match(words) and not column.counts_up:
        return Role.PITCH
    if role in (Role.TAKE, Role.NUMBER) and not column.is_whole:
        return Role.TIME if re.search(_BY_HEADING[Role.TIME], words) else Role.NONE
    return role


def _times(columns: list[Column], sheet: Sheet, hints: Hints) -> list[Column]:
    """The one column of times or of intervals, or else a column of times for each instrument."""
    headed = [column for column in columns if column.role is Role.TIME]
    in_seconds = [own for own in headed if not _IN_OTHER_UNIT.search(words_of(own.heading))]
    if plain := [column for column in in_seconds if not column.name]:
        return plain[:1]
    if headed and not in_seconds and not hints.of_beats:
        unit = words_of(headed[0].heading).split()[-1].removesuffix("s")
        raise RhythmError(
            f"the times under {headed[0].title} are in {unit}s; convert them to seconds."
        )
    unknown = [column for column in columns if column.role is Role.NONE and column.is_numeric]
    if hints.of_beats:  # whose times may well be headed "beat"
        unknown += [own for own in columns if own.role is Role.BEAT and not own.is_whole]
    rising = _without_counts([own for own in unknown if _rises(own, columns)], in_seconds)
    if in_seconds:
        named = [column for column in rising if column.heading]
        found = sorted([*in_seconds, *named], key=lambda column: column.index)
        return [own for own in found if _rises(own, columns)] or in_seconds[:1]
    intervals = [column for column in columns if column.role is Role.INTERVAL]
    if intervals and all(column.is_whole for column in rising):
        return intervals[:1]
    if len(rising) > 1:
        return _among(rising, hints)
    if rising:
        return rising
    return [_unordered(columns, sheet, hints)]


def _rises(column: Column, columns: list[Column]) -> bool:
    """Whether a column's values rise as times do, but for a few slips or where a label changes."""
    if len(set(column.numbers.tolist())) < min(2, len(column.numbers)):
        return False
    falls = np.diff(column.numbers) < 0
    if 20 * falls.sum() <= len(column.numbers):
        return True
    if len(column.numbers) < len(column.values):
        return False
    labels = (own for own in columns if own.is_whole or not own.is_numeric)
    return not column.is_whole and any(
        2 * own.changes.sum() < len(falls) and not (falls & ~own.changes).any() for own in labels
    )


def _without_counts(rising: list[Column], headed: list[Column]) -> list[Column]:
    """Beside times with fractions, rising whole numbers count, or name takes or notes."""
    if any(not column.is_whole for column in [*rising, *headed]):
        spoilt = [own for own in rising[:1] if own.index == 0 and np.isnan(own.values).any()]
        return [own for own in rising if not own.is_whole or labelled(own.heading) or own in spoilt]
    return [column for column in rising if not column.counts_up] or rising[: not headed]


def _among(rising: list[Column], hints: Hints) -> list[Column]:
    """The times, among several rising columns whose headings do not say."""
    if all(column.heading for column in rising):
        is_a_span = len(rising) == 2 and _ends(rising[1], rising[0])
        if (
            hints.chooses_track
            or not is_a_span
            or any(sound_named(own.heading) != NAMELESS for own in rising)
        ):
            return rising
        raise RhythmError(
            f"{rising[0].title} and {rising[1].title} could be two players, or a start and an end. "
            "Choose one with `track`, or head them 'a time' and 'b time', or 'start' and 'end'."
        )
    starts = [own for own in rising if not any(_is_after(own, other) for other in rising)]
    starts = [own for own in starts if not _repeats(own, starts[0])] if starts else rising
    if len(starts) == 1 or hints.chooses_track:
        return starts
    if starts[0].index == 0 and starts[0].numbers.max() > 1:  # as nearly every program writes them
        return starts[:1]
    raise RhythmError(
        f"its onsets could be in {listing(own.title for own in starts).replace(' and ', ' or ')}. "
        "Choose one with `track`, which counts those columns from 1, or head one 'time'."
    )


def _ends(end: Column, start: Column) -> bool:
    """Whether each value lies after its row's start, and mostly before the next row's."""
    lengths, gaps = end.values - start.values, np.diff(start.numbers)
    lengths = lengths[~np.isnan(lengths)]
    if (lengths < 0).any() or not (lengths > 0).any():
        return False
    gaps = gaps[gaps > 0]
    return bool(np.median(lengths) <= 4 * np.median(gaps)) if len(gaps) else True


def _is_after(column: Column, other: Column) -> bool:
    """Whether a column is another's end. One on its left must also close before the next start."""
    closes = (
        (column.values[:-1] <= other.values[1:] + 1e-9).mean() > 0.7
        if len(column.values) > 1
        else False
    )
    return _ends(column, other) and (column.index > other.index or bool(closes))


def _repeats(column: Column, first: Column) -> bool:
    """Whether a column gives the first's times again, perhaps in milliseconds."""
    are_same = (
        np.allclose(column.values, unit * first.values, atol=unit / 500) for unit in (1, 1000)
    )
    return column is not first and any(are_same)


def _unordered(columns: list[Column], sheet: Sheet, hints: Hints) -> Column:
    """The column in which the table was found, whose values are not in order."""
    column = next((own for own in columns if own.index == sheet.column), columns[0])
    is_said = hints.clock or hints.of_beats
    if column.role is not Role.NONE and not (column.role is Role.BEAT and not column.is_whole):
        raise RhythmError(
            f"no column holds onsets: {column.title} is read as its {column.role}. Head the column "
            "of onsets 'time'."
        )
    falls = (np.diff(column.numbers) < 0).mean() if len(column.numbers) > 3 else 0
    if 0.2 < falls < 0.8 and not (is_said and len(columns) == 1) and not _are_labelled(columns):
        raise RhythmError(
            f"the numbers in {column.title} are not in order, so they could be times or the "
            "intervals between them. Head it 'time' or 'IOI'; for times alone, "
            '`time="seconds"` also says so.'
        )
    return column


def _are_labelled(columns: list[Column]) -> bool:
    """Whether the rows are hits of named drums, which may be listed in any order."""
    return len(columns) == 2 and are_a_kit(sorted(set(columns[1].cells)))


def _by_values(column: Column, time: Column, hints: Hints) -> Role:
    """The role of a column whose heading does not settle it, beside the one column of times."""
    kinds = set(column.cells)
    if any(map(_NOTE_OFF.fullmatch, kinds)) and any(map(NOTE_ON.fullmatch, kinds)):
        return Role.EVENT
    if any(re.fullmatch(r"note[ _-]?on(_c)?", kind, re.I) for kind in kinds):
        return Role.EVENT
    if column.role is Role.TAKE and (time.role is Role.INTERVAL or _restarts(time, column)):
        return Role.TAKE
    if hints.of_beats:
        return Role.BEAT if downbeats_in(column.labels) is not None else Role.NONE
    if not column.is_numeric:
        is_label = _LABEL.match(column.heading) or not column.heading
        is_label = is_label or 2 * len(kinds) <= len(column.cells) or all(map(labelled, kinds))
        if (
            is_label
            and all(kind.lower() in ("x", "") for kind in kinds)
            and labelled(column.heading)
        ):
            return Role.STEP
        return Role.DRUM if is_label and len(kinds) <= limits.VOICES else Role.NONE
    if labelled(column.heading) and column.numbers.min() == 0 and column.numbers.max() < 128:
        return Role.STEP
    if column.counts_up:
        return Role.NUMBER
    if column.holds_notes or (_LABEL.match(column.heading) and len(kinds) <= limits.VOICES):
        return Role.DRUM
    if _ends(column, time) and not column.is_whole:
        return Role.END
    if column.is_whole and _restarts(time, column):
        if hints.chooses_track:
            return Role.TAKE
        raise RhythmError(
            f"its clock starts again where {column.title} changes, so those could be separate "
            "takes, or players who sound together. Choose one with `track`, or head that column "
            "'take' or 'player'."
        )
    return Role.NONE if column.heading else _unheaded(column)


def _unheaded(column: Column) -> Role:
    """Shares of 1 or many velocities that go up and down; or a few whole numbers that recur."""
    values, kinds = column.values, len(set(column.cells))
    are_shares = ((values >= 0) & (values <= 1)).all() and not column.is_whole
    are_midi = ((values >= 0) & (values < 128)).all() and column.is_whole
    if (are_shares or (are_midi and kinds > 12)) and (np.diff(values) < 0).any():
        return Role.STRENGTH
    if all(map(str.isdecimal, column.cells)) and 2 * kinds <= min(len(values), 24):
        return Role.DRUM
    return Role.PITCH if are_midi and values.min() >= 21 else Role.NONE


def _restarts(time: Column, column: Column) -> bool:
    """Whether the times go back at most changes in a column, and hardly anywhere else."""
    falls = np.diff(time.values) < 0
    at_changes = (falls & column.changes).sum()
    return bool(2 * at_changes > column.changes.sum() and at_changes >= 0.9 * falls.sum())


def downbeats_in(labels: list[str]) -> Mask | None:
    """Which beats start a bar, if the labels are numbers in the bar, flags, or db and b."""
    kinds = set(labels)
    if all(_DOWNBEAT.fullmatch(kind) or _OTHER_BEAT.fullmatch(kind) for kind in kinds):
        marked = np.array([bool(_DOWNBEAT.fullmatch(label)) for label in labels])
    elif {kind.lower() for kind in kinds} in ({"0", "1"}, {"", "1"}, {"false", "true"}):
        marked = np.array([label.lower() in ("1", "true") for label in labels])
        marked &= 3 * marked.sum() <= 2 * len(marked)
    else:
        counts = _counts(labels)
        return None if counts is None else np.asarray(counts == counts.min())
    return marked if marked.any() else None


def _counts(labels: list[str]) -> IntArray | None:
    """Each beat's number in its bar, if these are such: they count up, and start again."""
    found = [int(match[1]) for label in labels if (match := _BEAT_NUMBER.fullmatch(label))]
    if len(found) < len(labels):
        return None
    counts = np.array(found)
    restarts = counts[1:] == counts.min()
    follows = (np.diff(counts) == 1) | restarts
    is_count = counts.min() <= 1 < len(set(found)) and restarts.any() and follows.mean() > 0.9
    return counts if is_count else None
