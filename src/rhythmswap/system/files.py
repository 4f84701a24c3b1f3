"""Output files that appear whole or not at all."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeVar

from rhythmswap.model.errors import RhythmError, listing
from rhythmswap.model.hooks import FilePath

T = TypeVar("T")


def by_suffix(path: FilePath, choices: Mapping[str, T], what: str) -> T:
    """Check that `what` can be written to the path, and return the choice for its extension."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in choices:
        raise RhythmError(
            f"{path}: cannot write {what} in this format. The extensions are "
            f"{listing(choices, 99)}."
        )
    if target.is_dir():
        raise RhythmError(f"{path}: this is a folder. Give the name of a file.")
    if not target.parent.is_dir():
        raise RhythmError(f"{path}: there is no folder {target.parent}. Create it first.")
    return choices[target.suffix.lower()]


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """Write to a hidden file beside `path`, which takes its place only if all goes well."""
    target = Path(path).expanduser().resolve()
    partial = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.partial")
    try:
        with partial.open("x+b") as file:
            yield file
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        cause = error.strerror or error
        raise RhythmError(
            f"{path}: cannot write it ({cause}). Free some space, or choose another place."
        ) from error
    finally:
        if os.path.exists(partial):
            partial.unlink()


def write_text(path: FilePath, pieces: Iterable[str]) -> None:
    """Write text as UTF-8, whole or not at all."""
    with replacing(path) as file:
        file.writelines(piece.encode() for piece in pieces)
