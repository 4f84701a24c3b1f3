"""Reading a command's sources by its flags."""

from collections.abc import Iterable

from rhythmswap.cli.flags import Flags
from rhythmswap.loading.load import read_corpus, read_rhythm
from rhythmswap.loading.options import Options
from rhythmswap.measures.comparison import Comparison
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.rhythm import Rhythm


def one(source: str, reading: Flags, beside: Rhythm | None = None, *, is_first: bool = False) -> Rhythm:
    """A rhythm. The flags may be meant for another source, which is still to come or was read `beside` it."""
    return read_rhythm(source, Options.of(reading, alone=True, shared=is_first or _was_timed(beside)))


def many(
    sources: Iterable[str], reading: Flags, running: Flags, measure: str, beside: Rhythm | Corpus | None = None
) -> Corpus:
    """A corpus, as a measure takes it."""
    any_unit = Comparison.of(measure).measure.any_tempo
    options = Options.of(reading, any_unit=any_unit, shared=_was_timed(beside))
    return read_corpus(sources, options, running["strict"], running["workers"])


def _was_timed(rhythms: Rhythm | Corpus | None) -> bool:
    detail = None if rhythms is None else rhythms._packed.detail
    return detail is not None and any(origin.tempo_source for origin in detail.origins)
