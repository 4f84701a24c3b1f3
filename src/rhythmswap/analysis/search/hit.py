"""`Hit`: one result of a search."""

from collections.abc import Callable
from dataclasses import InitVar, dataclass, field
from typing import Any, Self

from rhythmswap.loading.steps.barlines import has_bars
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.hooks import Displayed
from rhythmswap.model.inside import name_at, new_rhythm, packed_of, path_at
from rhythmswap.model.loops import clip_name, clip_of_bars
from rhythmswap.model.rhythm import Rhythm


@dataclass(frozen=True, repr=False)
class Hit:
    """A rhythm that a search found, with its distance, its place in the corpus and its file.

    After a search `within`, `bar` is where the query starts in it, counted from 1.
    `pandas.DataFrame(hits)` has a column for each of these.
    """

    name: str
    distance: float
    index: int
    path: str | None = field(default=None, compare=False)
    bar: int | None = None
    # These are no fields, so that a table of hits leaves them out.
    _corpus: InitVar[Any] = None
    _matching_bars: InitVar[Any] = None

    def __post_init__(
        self, corpus: Corpus, matching_bars: Callable[[bool], list[int]] | None
    ) -> None:
        vars(self).update(_corpus=corpus, _matching_bars=matching_bars)

    @classmethod
    def _of(
        cls,
        corpus: Corpus,
        index: int,
        distance: float,
        bar: int | None,
        matching_bars: Callable[[bool], list[int]] | None,
    ) -> Self:
        name, path = name_at(corpus, index), path_at(corpus, index)
        return cls(name, distance, index, path, bar, corpus, matching_bars)

    @property
    def rhythm(self) -> Rhythm:
        """The rhythm itself."""
        corpus: Corpus = vars(self)["_corpus"]
        return corpus[self.index]

    def play(self, tempo: float | None = None, loops: int = 1) -> Any:
        """An audio player, by default at the rhythm's own tempo.

        After `within`, it has the bars that match.
        """
        rhythm = self.rhythm if self.bar is None else self.clip()
        return rhythm.play(tempo, loops)

    def clip(self) -> Rhythm:
        """Return the bars that match, with their own notes, strengths, timing, tempo and meter.

        They are the run of bars that fits the query best. After a search that did not go by bars,
        they are the whole rhythm. `clip().save("loop.mid", loop=True)` gives a loop for a DAW.
        """
        rhythm, bars = self.rhythm, self._bars(as_a_run=True)
        if not bars or not has_bars(packed_of(rhythm)):
            return rhythm
        clip = clip_of_bars(packed_of(rhythm), bars[0], bars[-1])
        return new_rhythm(
            clip, clip_name(self.name, bars[0], bars[0] + len(clip.full_detail().bars) - 1)
        )

    def _bars(self, as_a_run: bool = False) -> list[int] | None:
        """The numbers of the bars that match, if the search went by bars."""
        matching_bars = vars(self)["_matching_bars"]
        return matching_bars(as_a_run or self.bar is not None) if matching_bars else None

    def __repr__(self) -> str:
        place = "" if self.bar is None else f", bar={self.bar}"
        return f"Hit(name={self.name!r}, distance={self.distance!r}, index={self.index}{place})"


class SearchResults(list[Hit], Displayed):
    """A list of hits that a notebook shows as a table."""
