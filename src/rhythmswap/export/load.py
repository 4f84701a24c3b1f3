"""Reading a saved matrix."""

from pathlib import Path

import numpy as np

from rhythmswap.analysis.matrix import DistanceMatrix
from rhythmswap.analysis.npy import names_file
from rhythmswap.export import nexus, phylip, spreadsheet
from rhythmswap.export.save import NEXUS, PHYLIP
from rhythmswap.model.errors import RhythmError, warn
from rhythmswap.model.hooks import FilePath
from rhythmswap.parsers.notes import Report
from rhythmswap.parsers.text.decode import decode
from rhythmswap.system.running import require_memory


def load_matrix(path: FilePath) -> DistanceMatrix:
    """Read a matrix from CSV, TSV, Nexus or PHYLIP, or map a .npy file and read the names beside it."""
    file, report = Path(path).expanduser(), Report()
    suffix = file.suffix.lower()
    try:
        if suffix == ".npy":
            return _read_npy(file)
        require_memory(40 * file.stat().st_size, "reading it", "Keep large matrices as .npy files.")
        text = decode(file.read_bytes(), report)
        if suffix in NEXUS or text.lstrip()[:6].upper() == "#NEXUS":
            matrix = nexus.read_matrix(text)
        elif suffix in PHYLIP or text.lstrip().partition("\n")[0].strip().isdecimal():
            matrix = phylip.read(text)
        else:
            matrix = spreadsheet.read(text)
    except OSError as error:
        raise RhythmError(f"{error.filename or path}: cannot be opened ({error.strerror}). Check the path.") from None
    except RhythmError as error:
        raise RhythmError(f"{path}: {error}") from None
    for message in report.warnings:
        warn(f"{path}: {message}")
    return matrix


def _read_npy(file: Path) -> DistanceMatrix:
    try:
        values = np.load(file, mmap_mode="r")
    except (ValueError, EOFError):
        raise RhythmError("this is not a whole .npy file of numbers. Compute it again.") from None
    rows, _, columns = decode(names_file(file).read_bytes(), Report()).strip("\n").partition("\n\n")
    return DistanceMatrix(values, rows.split("\n"), columns.split("\n") if columns else None)
