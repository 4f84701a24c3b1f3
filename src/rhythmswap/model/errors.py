"""The one error and the one warning. A message names the file, the cause and the remedy."""

import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_filtering = threading.RLock()


class RhythmError(ValueError):
    """Input that rhythmswap cannot use. The message says what is wrong and what to do about it.

    It is a `ValueError`.

    Examples
    --------
    >>> import rhythmswap as rs
    >>> try:
    ...     rs.load("data/examples/son.mid", channel=1)
    ... except rs.RhythmError as error:
    ...     print(error)
    data/examples/son.mid: no notes on channel 1. This file has notes on channel 10; ...
    """


class MixtureError(RhythmError):
    """Rhythms in seconds beside some in pulses, or with voices beside some without."""


class RhythmWarning(UserWarning):
    """Something that may affect the result, such as a skipped file.

    Examples
    --------
    >>> import rhythmswap as rs
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", rs.RhythmWarning)  # stop at any doubt
    ...     loops = rs.load_corpus("data/loops")
    """


def warn(message: str) -> None:
    """Issue a RhythmWarning that points at the user's line of code, however deep the call."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(
        ("rhythmswap", "functools")
    ):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, RhythmWarning, stacklevel=level)


@contextmanager
def without_warnings_from(package: str) -> Iterator[None]:
    """Keep a library's own warnings from the user.

    Python's filters are shared, so threads must take turns.
    """
    with _filtering, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=rf"{package}\b")
        yield


def listing(items: Iterable[object], most: int = 8) -> str:
    """Name the items in a sentence.

    >>> listing(["kick", "snare", "toms"]), listing(range(100), most=2)
    ('kick, snare and toms', '0, 1 and 98 more')
    """
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def plural(count: float, noun: str) -> str:
    """Count things in a sentence: "1 bar", "2 bars"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice closest to a mistyped word, or nothing."""
    close = get_close_matches(word, list(choices), n=1)
    return f" Did you mean {close[0]}?" if close else ""
