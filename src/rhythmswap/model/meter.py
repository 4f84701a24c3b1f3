"""What a time signature says of its beat."""

from fractions import Fraction


def is_compound(count: float) -> bool:
    """Whether a signature with this upper number groups its notes in threes, as 6/8 and 6/4 do."""
    return count in (6, 9, 12)


def tapped_beat(count: int, unit: int) -> Fraction:
    """The note value at which one taps: a dotted one in 6/8, but not in the slower 6/4."""
    return Fraction(3 if is_compound(count) and unit >= 8 else 1, unit)
