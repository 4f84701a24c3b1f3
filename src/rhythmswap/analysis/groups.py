"""The ways to group rhythms by colour, in figures and in the explorer."""

from collections.abc import Sequence

from rhythmswap.model.corpus import Corpus

# Okabe and Ito's colours, which stay distinct with colour blindness; less yellow and black, which need a ground.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def groupings(names: Sequence[str], corpus: Corpus | None) -> dict[str, Sequence[str]]:
    """Each rhythm's group by the first folder in its name, and by each metadata column."""
    folders = [name.partition("/")[0] if "/" in name else "" for name in names]
    return {"folder": folders, **(corpus.metadata if corpus else {})}
