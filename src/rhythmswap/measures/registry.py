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
MEASURES = {measure.name: measure for measure in _ALL}
