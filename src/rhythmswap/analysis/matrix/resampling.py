"""The bootstrap of a matrix of pieces, which draws each piece's bars again."""

from rhythmswap.engine.choice import by_bars
from rhythmswap.engine.resampled import Resampler
from rhythmswap.measures.comparison import Comparison
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.errors import RhythmError, listing, plural, warn


def of_bars(corpus: Corpus | None, comparison: Comparison | None) -> Resampler:
    """What draws again from the bars of a matrix's pieces, if it has any."""
    nothing = "there is nothing to resample: the bootstrap draws again from each piece's bars, and"
    if corpus is None or comparison is None:
        raise RhythmError(f"{nothing} a saved matrix has none. Give the sources.")
    if not comparison.in_bars:
        raise RhythmError(
            f'{nothing} these are compared whole. Give pieces, with `measure="feel"` or '
            '`by="bars"`.'
        )
    resampler = Resampler(by_bars(comparison, corpus, corpus).plan)
    fixed = [
        name for name, is_fixed in zip(corpus.names, resampler.fixed(), strict=True) if is_fixed
    ]
    if len(fixed) == len(corpus):
        raise RhythmError(f"{nothing} no piece here has two different bars. Leave out `bootstrap`.")
    if fixed:
        warn(
            f"there is nothing to resample in {plural(len(fixed), 'piece')} with only one "
            f"distinct bar ({listing(fixed, 3)}), so the support for their places may be too "
            "high."
        )
    return resampler
