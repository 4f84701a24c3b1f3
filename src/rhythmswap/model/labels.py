"""Columns of labels, which are kept as text."""

from typing import Any

import numpy as np

Metadata = dict[str, tuple[str, ...]]


class Column(tuple[str, ...]):
    """A text for each rhythm.

    Compared with one text, it gives a mask: `corpus[corpus.metadata["type"] == "reel"]`.
    """

    __slots__ = ()
    __hash__ = tuple.__hash__

    def __eq__(self, other: object) -> Any:
        return (
            np.array([own == other for own in self], bool)
            if isinstance(other, str)
            else super().__eq__(other)
        )

    def __ne__(self, other: object) -> Any:
        return ~(self == other) if isinstance(other, str) else super().__ne__(other)
