"""Rhythms from the literature, by name."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from tomllib import loads
from typing import Any

from rhythmswap.model.corpus import Corpus
from rhythmswap.model.errors import RhythmError, listing
from rhythmswap.model.inside import new_corpus
from rhythmswap.model.names import folded
from rhythmswap.parsers.notes import ParsedRhythms, columns
from rhythmswap.parsers.typed import read_boxes


@cache
def _entries() -> list[dict[str, Any]]:
    families = loads(files(__package__).joinpath("catalog.toml").read_text(encoding="utf-8"))
    return [
        {"name": name, "pattern": pattern, "family": family, "source": table["source"]}
        for family, table in families.items()
        for name, pattern in table["rhythms"].items()
    ]


def known_names() -> list[str]:
    """Every family and every rhythm."""
    return list(dict.fromkeys(entry[key] for key in ("family", "name") for entry in _entries()))


def look_up(name: str | None) -> ParsedRhythms | None:
    """The rhythm or the family of that name, whatever its case or accents; everything for None."""
    wanted = name and folded(name)
    found = [
        e for e in _entries() if name is None or wanted in (folded(e["name"]), folded(e["family"]))
    ]
    packed = read_boxes([entry["pattern"] for entry in found])
    if not packed:
        return None
    metadata = [{key: entry[key] for key in ("family", "source")} for entry in found]
    return ParsedRhythms(packed, [entry["name"] for entry in found], metadata)


def catalog(family: str | None = None) -> Corpus:
    """Return published rhythms that have names.

    Each name, and each family's, also serves wherever a rhythm or a corpus is taken.

    Parameters
    ----------
    family : {"flamenco", "clave", "bell", "euclidean"}, optional
        By default, all of them.

    Returns
    -------
    Corpus
        Its `metadata` gives each rhythm's family and source.

    Examples
    --------
    >>> import rhythmswap as rs
    >>> rs.catalog("flamenco")["Soleá"]
    <Rhythm 'solea': ..x..x.x.x.x>
    """
    found = look_up(family)
    if found is None:
        families = listing(dict.fromkeys(entry["family"] for entry in _entries()))
        raise RhythmError(f"the catalog has no family {family!r}. Its families are {families}.")
    return new_corpus(found.packed, found.titles, columns(found.metadata or []))
