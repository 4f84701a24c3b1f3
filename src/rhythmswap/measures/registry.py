"""Every measure. To add one, write its file and list it here; all commands then offer it."""

from rhythmswap.measures import (
    chronotonic,
    circular,
    directed_swap,
    edit,
    groove,
    hamming,
    interval_vector,
    many_to_many,
    necklace,
    one_to_one,
)
from rhythmswap.measures.elastic import measure as elastic
from rhythmswap.measures.feel import measure as feel
from rhythmswap.model.errors import RhythmError

_ALL = [
    directed_swap.MEASURE,
    feel.MEASURE,
    elastic.MEASURE,
    directed_swap.SWAP,
    one_to_one.MEASURE,
    many_to_many.MEASURE,
    circular.MEASURE,
    necklace.MEASURE,
    groove.MEASURE,
    hamming.MEASURE,
    edit.MEASURE,
    chronotonic.MEASURE,
    interval_vector.MEASURE,
]

DEFAULT = directed_swap.MEASURE.name
FEEL = feel.MEASURE.name
MEASURES = {measure.name: measure for measure in _ALL}


def check_not_a_measure(value: object, parameter: str) -> None:
    """Explain a slip such as `distance_matrix(corpus, "feel")`, which lacks `measure=`."""
    if isinstance(value, str) and value in MEASURES:
        raise RhythmError(
            f"{value!r} is a measure, but in that place it is taken for {parameter}. Write "
            f"measure={value!r}."
        )
