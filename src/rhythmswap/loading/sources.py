"""What the user named, resolved into single things to read: files, typed rhythms and objects."""

import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from rhythmswap.loading import catalog
from rhythmswap.model import limits
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.errors import RhythmError, listing, suggestion, warn
from rhythmswap.model.names import natural
from rhythmswap.model.rhythm import Rhythm
from rhythmswap.parsers import typed
from rhythmswap.parsers.archive import members
from rhythmswap.parsers.formats import FORMATS, suffix_of
from rhythmswap.parsers.notes import Patterns
from rhythmswap.parsers.score.stream import title_of

_MAGIC = re.compile(r"[*?\[]")


class Item(NamedTuple):
    """One thing to read.

    `content` is a path, the bytes of a file, finished patterns, a mido or music21 object, or the error that
    reading it would raise. Its name is the last `depth` of its `parts`; more of them settle a clash.
    """

    label: str  # how messages name it
    content: Any
    parts: tuple[str, ...] = ()
    depth: int = 1
    asked_for: bool = True  # as against found in a folder


def is_single(source: object) -> bool:
    """Whether this is one source, and not a list of them."""
    return isinstance(source, str | os.PathLike | Rhythm | Corpus) or library_of(source) is not None


def library_of(source: object) -> str | None:
    """Tell a mido file or a music21 stream without importing either library."""
    bases = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(source).__mro__}
    return "mido" if ("mido", "MidiFile") in bases else "music21" if ("music21", "Stream") in bases else None


def resolve(source: Any, unit: str) -> list[Item]:
    """The items of one source. A path that exists comes first, then the catalog, a typed rhythm, a glob."""
    if isinstance(source, Rhythm):
        return [Item(source.name, Patterns(source._packed, [source.name]))]
    if isinstance(source, Corpus):
        rows = [dict(zip(source.metadata, row, strict=True)) for row in zip(*source.metadata.values(), strict=True)]
        return [Item("corpus", Patterns(source._packed, source.names, rows))]
    if library := library_of(source):
        name = PurePath(source.filename or "midi").stem if library == "mido" else title_of(source) or "score"
        return [Item(name, source, (name,))]
    if not isinstance(source, str | os.PathLike):
        raise RhythmError(
            f"cannot read a rhythm from {type(source).__name__}. Give a path or a typed rhythm; for a list of "
            "times use Rhythm(times), and for a grid Corpus.from_grid(grid)."
        )

    text = os.fsdecode(source)
    path = Path(os.path.expanduser(text))  # Path.expanduser raises on "~nobody"
    is_text = isinstance(source, str)
    if text and os.path.exists(path):  # Path.exists raises on a long typed rhythm
        if is_text and re.fullmatch(r"[\w -]+", text) and catalog.look_up(text):
            warn(f"{text} is both a path and a catalog name; reading the path. Write ./{text} to confirm it.")
        return list(_under(path))
    if is_text and typed.looks_typed(text):
        return [Item(typed.shortened(text), Patterns(typed.read(text, unit), [text]))]
    if is_text and (known := catalog.look_up(text)):
        return [Item(text, known)]
    if _MAGIC.search(text) and (items := list(_matching(path))):
        return items
    raise RhythmError(_unknown(text, path, is_text))


def _unknown(text: str, path: Path, is_text: bool) -> str:
    if re.search(r"[*?]", text) and (suffix_of(text) in FORMATS or "/" in text or text.count("*") == 1):
        return f"{text}: no file that rhythmswap reads matches this pattern. Check the folder and the extension."
    if not is_text or suffix_of(text) in (*FORMATS, ".zip") or re.search(r"[/\\]\D|[/\\]$|\.[a-wyz]\w\w+$", text):
        nearby = (
            [entry.name for entry in path.parent.iterdir()]
            if os.access(path.parent / ".", os.R_OK) and path.parent.is_dir()
            else []
        )
        return f"{text}: no such file or folder.{suggestion(path.name, nearby[:5000]) or ' Check the path.'}"
    if len(re.findall(r"[xX.\d-]", text)) * 2 >= len(text):
        typed.read(text)  # its message points at the stray character
    hint = suggestion(text.lower(), catalog.known_names())
    return f"{typed.shortened(text)}: not a file, a catalog name or a rhythm.{hint or f' Type {typed.FORMS}.'}"


def _hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def _under(path: Path) -> Iterator[Item]:
    absolute = Path(os.path.abspath(path)).parts[1:]  # resolve() would rename a symlink
    if not path.is_dir():
        items = list(_file(str(path), absolute, 1, asked_for=True))
    else:
        items = list(_walk(str(path), absolute, 1, set()))
    if not items:
        raise RhythmError(f"{path}: it holds no file that rhythmswap reads ({listing(FORMATS, len(FORMATS))}).")
    yield from items


def _matching(pattern: Path) -> Iterator[Item]:
    """Files and folders that match a glob, named from the last folder that it spells out."""
    fixed = next(i for i, part in enumerate(pattern.parts) if _MAGIC.search(part))
    base, wanted = Path(*pattern.parts[:fixed]), pattern.parts[fixed:]
    if "**" not in wanted:
        matches = [PurePath(m).parts for m in glob.glob(str(Path(*wanted)), root_dir=base)]
        found = (_entry(base, parts) for parts in sorted(matches, key=_natural_path) if not any(map(_hidden, parts)))
        yield from (item for items in found for item in items)
    elif base.is_dir():  # glob would follow a loop of symlinks for ever, so walk and filter
        pieces = ["(?:[^/]+/)*" if part == "**" else _glob_regex(part) + "/" for part in wanted]
        regex = re.compile("".join(pieces))
        for item in _entry(base, ()):
            if regex.match(PurePath(item.label).relative_to(base).as_posix() + "/"):
                yield item


def _glob_regex(part: str) -> str:
    escaped = re.escape(part).replace(r"\*", "[^/]*").replace(r"\?", "[^/]")
    return re.sub(r"\\\[(!?)(.+?)\\\]", lambda m: f"[{'^' * len(m[1])}{m[2].replace(chr(92) + '-', '-')}]", escaped)


def _entry(base: Path, parts: tuple[str, ...]) -> Iterator[Item]:
    path = base.joinpath(*parts)
    absolute = (*Path(os.path.abspath(base)).parts[1:], *parts)
    if path.is_dir():
        return _walk(str(path), absolute, len(parts) + 1, set())
    return _file(str(path), absolute, len(parts), asked_for=False)


def _natural_path(parts: tuple[str, ...] | list[str]) -> list[Any]:
    return [natural(part) for part in parts]


def _walk(folder: str, parts: tuple[str, ...], depth: int, seen: set[tuple[int, int]]) -> Iterator[Item]:
    try:
        status = Path(folder).stat()
        if (status.st_dev, status.st_ino) in seen:  # a symlink has led back to a folder already read
            return
        seen.add((status.st_dev, status.st_ino))
        with os.scandir(folder) as scanned:
            entries = sorted((e for e in scanned if not _hidden(e.name)), key=lambda entry: natural(entry.name))
    except OSError as error:
        yield Item(folder, error, parts, depth, asked_for=False)
        return
    for entry in entries:
        if os.path.isdir(entry.path) if entry.is_symlink() else entry.is_dir():
            yield from _walk(entry.path, (*parts, entry.name), depth + 1, seen)
        elif entry.is_symlink() or entry.is_file():
            yield from _file(entry.path, (*parts, entry.name), depth, asked_for=False)


def _file(path: str, parts: tuple[str, ...], depth: int, *, asked_for: bool) -> Iterator[Item]:
    suffix = suffix_of(parts[-1])
    parts = (*parts[:-1], _stem(parts[-1]))
    if suffix != ".zip":
        if asked_for or suffix in FORMATS:
            yield Item(path, path, parts, depth, asked_for)
        return
    try:
        files = members(path, _worth_unpacking, limits.ARCHIVE_BYTES)
    except (RhythmError, OSError) as error:
        yield Item(path, error, parts, depth, asked_for)
        return
    for name in sorted(files, key=lambda name: _natural_path(name.split("/"))):
        *folders, last = name.split("/")
        inner = (*folders, _stem(last))
        yield Item(f"{path}/{name}", files[name], parts + inner, len(inner) + depth * (not asked_for), False)


def _stem(name: str) -> str:
    return name.rpartition(".")[0] or name


def _worth_unpacking(name: str) -> bool:
    return suffix_of(name) in FORMATS and not any(_hidden(part) and part != "." for part in name.split("/"))
