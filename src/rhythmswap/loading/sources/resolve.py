"""What the user named, resolved into single things to read: files, typed rhythms and objects."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rhythmswap.loading.sources import catalog
from rhythmswap.loading.sources.folders import MAGIC, Item, matching, under
from rhythmswap.loading.sources.objects import library_of, name_of
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.errors import RhythmError, suggestion, warn
from rhythmswap.model.inside import packed_of
from rhythmswap.model.rhythm import Rhythm
from rhythmswap.parsers import typed
from rhythmswap.parsers.formats import FORMATS, suffix_of
from rhythmswap.parsers.notes import ParsedRhythms
from rhythmswap.parsers.text.drum_lines import TypedDrums

# A list of this many box patterns is not a list of folders that happen to look like them.
_MANY = 100


def is_single(source: object) -> bool:
    """Whether this is one source, and not a list of them."""
    return isinstance(source, str | os.PathLike | Rhythm | Corpus) or library_of(source) is not None


def resolve_all(sources: Any, unit: str) -> list[Item]:
    """The items of a source, of a list of sources, or of a mapping from names to sources."""
    if isinstance(sources, Mapping) and not _only_keys(sources):
        return [
            item for name, source in sources.items() for item in _named(str(name), source, unit)
        ]
    listed = [sources] if is_single(sources) or not isinstance(sources, Iterable) else list(sources)
    if (
        len(listed) >= _MANY
        and all(isinstance(s, str) for s in listed)
        and (boxes := typed.read_boxes(listed))
    ):
        return [Item("the list", ParsedRhythms(boxes, listed))]
    return [item for source in listed for item in resolve(source, unit)]


def _only_keys(sources: Mapping[Any, Any]) -> bool:
    """Whether the keys are the sources, as in a mapping from files to their labels."""

    def is_file(source: object) -> bool:
        return isinstance(source, str | os.PathLike) and os.path.isfile(source)

    def is_rhythm(source: object) -> bool:
        if not isinstance(source, str):
            return is_single(source) or isinstance(source, Iterable)
        is_typed = typed.looks_typed(source) or typed.looks_like_drums(source)
        return os.path.exists(source) or is_typed or bool(catalog.look_up(source))

    return all(map(is_file, sources)) or (
        all(map(is_rhythm, sources)) and not any(map(is_rhythm, sources.values()))
    )


def _named(name: str, source: Any, unit: str) -> list[Item]:
    is_times = isinstance(source, Iterable) and not is_single(source)
    items = resolve(Rhythm(source, unit=unit) if is_times else source, unit)
    if len(items) > 1:
        return [
            item._replace(parts=(name, *item.parts[-item.depth :]), depth=item.depth + 1)
            for item in items
        ]
    content = items[0].content
    if isinstance(content, ParsedRhythms) and len(content.titles) == 1:
        content = content._replace(titles=[name])
    return [items[0]._replace(content=content, parts=(name,), depth=1)]


def resolve(source: Any, unit: str) -> list[Item]:
    """The items of one source.

    A path that exists comes first, then the catalog, a typed rhythm, a glob.
    """
    if isinstance(source, Rhythm):
        return [Item(source.name, ParsedRhythms(packed_of(source), [source.name]))]
    if isinstance(source, Corpus):
        rows = [
            dict(zip(source.metadata, row, strict=True))
            for row in zip(*source.metadata.values(), strict=True)
        ]
        paths = dict(zip(source.names, source.paths, strict=True))
        return [Item("corpus", ParsedRhythms(packed_of(source), source.names, rows), paths=paths)]
    if library_of(source):
        return [Item(name_of(source), source, (name_of(source),))]
    if not isinstance(source, str | os.PathLike):
        raise RhythmError(
            f"cannot read a rhythm from {type(source).__name__}. Give a path or a typed rhythm; "
            "for a list of times use Rhythm(times), and for a grid Corpus.from_grid(grid)."
        )

    text = os.fsdecode(source)
    path = Path(os.path.expanduser(text))  # Path.expanduser raises on "~nobody"
    is_text = isinstance(source, str)
    if text and os.path.exists(path):  # Path.exists raises on a long typed rhythm
        if is_text and re.fullmatch(r"[\w -]+", text) and catalog.look_up(text):
            warn(
                f"{text} is both a path and a catalog name; reading the path. Write ./{text} to "
                "confirm it."
            )
        return list(under(path))
    if is_text and typed.looks_like_drums(text):
        return [Item(typed.shortened(text), TypedDrums(typed.read(text), [text]))]
    if is_text and typed.looks_typed(text):
        return [Item(typed.shortened(text), ParsedRhythms(typed.read(text, unit), [text]))]
    if is_text and (known := catalog.look_up(text)):
        return [Item(text, known)]
    if MAGIC.search(text) and (items := list(matching(path))):
        return items
    raise RhythmError(_unknown(text, path, is_text))


def _unknown(text: str, path: Path, is_text: bool) -> str:
    if re.search(r"[*?]", text) and (
        suffix_of(text) in FORMATS or "/" in text or text.count("*") == 1
    ):
        return (
            f"{text}: no file that rhythmswap reads matches this pattern. Check the folder and "
            "the extension."
        )
    has_folder_or_extension = re.search(r"[/\\]\D|[/\\]$|\.[a-wyz]\w\w+$", text)
    if not is_text or suffix_of(text) in (*FORMATS, ".zip") or has_folder_or_extension:
        is_listable = os.access(path.parent / ".", os.R_OK) and path.parent.is_dir()
        nearby = [entry.name for entry in path.parent.iterdir()] if is_listable else []
        return (
            f"{text}: no such file or "
            f"folder.{suggestion(path.name, nearby[:5000]) or ' Check the path.'}"
        )
    if len(re.findall(r"[xX.\d-]", text)) * 2 >= len(text):
        typed.read(text)  # its message points at the stray character
    hint = suggestion(text.lower(), catalog.known_names())
    return (
        f"{typed.shortened(text)}: not a file, a catalog name or a "
        f"rhythm.{hint or f' Type {typed.FORMS}.'}"
    )
