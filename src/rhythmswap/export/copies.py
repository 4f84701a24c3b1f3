"""Copying the files that a search found into one folder."""

import os
import re
import shutil
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from rhythmswap.analysis.search.hit import Hit
from rhythmswap.model import limits
from rhythmswap.model.errors import RhythmError
from rhythmswap.parsers.archive import members

_NAME_BYTES = 200  # most file systems take 255


def copy_hits(hits: Sequence[Hit], folder: Path) -> None:
    """Copy each hit's file, with its rank before its name.

    One with no file is saved as MIDI. Nothing is replaced.
    """
    digits = max(len(str(len(hits))), 2)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for rank, hit in enumerate(hits, 1):
            source = Path(hit.path or f"{file_safe(hit.name)}.mid")
            target = _new_file(folder, f"{rank:0{digits}} {file_safe(source.stem)}", source.suffix)
            try:
                _copy(hit, target)
            except BaseException:
                target.unlink()
                raise
    except OSError as error:
        cause = error.strerror or error
        raise RhythmError(
            f"{error.filename or folder}: cannot be copied ({cause}). Check the folder to copy to."
        ) from None


def file_safe(name: str) -> str:
    """A name that every system takes for a file or a folder."""
    short = os.fsencode(name)[:_NAME_BYTES].decode(errors="ignore")
    return re.sub(r'[\\/:*?"<>|\x00-\x1f]|^\.|[. ]$', "_", short) or "_"


def _new_file(folder: Path, stem: str, suffix: str) -> Path:
    """Claim a name that is not taken, by creating an empty file."""
    for number in count(1):
        path = folder / (f"{stem} ({number}){suffix}" if number > 1 else f"{stem}{suffix}")
        try:
            path.touch(exist_ok=False)
        except FileExistsError:
            continue
        break
    return path


def _copy(hit: Hit, target: Path) -> None:
    if hit.path is None:
        hit.rhythm.save(target)
        return
    source = Path(hit.path)
    archive = next((parent for parent in source.parents if parent.is_file()), None)
    if archive is None:
        shutil.copyfile(source, target)
        return
    inner = source.relative_to(archive)
    found = members(
        str(archive), lambda name: Path(name.lstrip("/")) == inner, limits.ARCHIVE_BYTES
    )
    content = next(iter(found.values()), None)
    if not isinstance(content, bytes):
        raise RhythmError(f"{source}: cannot be copied out of its archive. Unpack that first.")
    target.write_bytes(content)
