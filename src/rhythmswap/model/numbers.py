"""Exact numbers from what users type, and numbers as users want to read them."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real

from rhythmswap.model import limits
from rhythmswap.model.errors import RhythmError

_FINEST = 10**9
_SIMPLE = 10_000
_NUMBER = re.compile(
    r"[+-]?(\d{1,40}/\d{1,40}|(\d{1,40}\.?\d{0,40}|\.\d{1,40})(e[+-]?\d{1,2})?)", re.I | re.A
)


def is_number(text: str) -> bool:
    """Whether the text is an integer, a decimal or a fraction."""
    return _NUMBER.fullmatch(text) is not None


def with_point(cell: str) -> str:
    """A number's text with a decimal point in place of a decimal comma."""
    return cell.replace(",", ".") if re.fullmatch(r"[+-]?\d*,\d+([eE][+-]?\d+)?", cell) else cell


def number(cell: str) -> float | None:
    """A plain number."""
    cell = with_point(cell)
    return float(cell) if is_number(cell) and "/" not in cell else None


def exact(value: object) -> Fraction:
    """Read a number as a fraction.

    A float is the simple fraction it stands for, or else has nine decimals.

    >>> exact(1 / 3), exact("3/16"), exact(0.1)
    (Fraction(1, 3), Fraction(3, 16), Fraction(1, 10))
    """
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, str) and is_number(text := value.strip()) and not re.search("/0+$", text):
        number = Fraction(text)
        if "/" in text or _FINEST % number.denominator == 0:
            return number
    elif isinstance(value, Real | Decimal) and math.isfinite(value):
        number = Fraction(float(value))
    else:
        raise RhythmError(f"{value!r} is not a finite number; write one such as 3, 0.5 or 1/16.")
    simple = number.limit_denominator(_SIMPLE)
    if simple == number or float(simple) == float(number):
        return simple
    return Fraction(round(number * _FINEST), _FINEST)


def to_ticks(values: Iterable[Fraction]) -> tuple[list[int], int]:
    """Put fractions over one denominator, and return the numerators and that denominator."""
    values = list(values)
    resolution = 1
    for denominator in {value.denominator for value in values}:
        resolution = math.lcm(resolution, denominator)
        check_ticks(resolution)
    ticks = [value.numerator * (resolution // value.denominator) for value in values]
    check_ticks(max(map(abs, ticks), default=0))
    return ticks, resolution


def check_ticks(largest: int) -> None:
    """Refuse times that 64-bit arithmetic cannot hold exactly."""
    if largest > limits.TICKS:
        raise RhythmError(
            "the times are too large, or too finely divided, to keep exact; use smaller or "
            "rounder numbers."
        )


def plain(value: float) -> float:
    """A number for a file: an int where it is whole, and otherwise every digit."""
    value = float(value)
    return int(value) if value.is_integer() else value


def brief(value: float) -> str:
    """A number for the eye.

    >>> brief(3.0), brief(2 / 3), brief(0.00001234)
    ('3', '0.667', '1.23e-05')
    """
    return f"{value:.3g}" if 0 < abs(value) < 0.1 else f"{value + 0.0:.3f}".rstrip("0").rstrip(".")


def amount(value: float, unit: str) -> str:
    """A number with its unit: "1 pulse", "2.5 pulses"."""
    return f"{brief(value)} {unit.removesuffix('s') if value == 1 else unit}"


def in_bytes(size: float) -> str:
    """A size in the unit that suits it.

    >>> in_bytes(8 * 10**12)
    '7.3 TiB'
    """
    power = min(int(math.log(max(size, 1), 1024)), 5)
    return f"{size / 1024**power:,.1f} {['bytes', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'][power]}"
