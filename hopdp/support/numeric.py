"""Exact numbers. A float stands for the decimal that it prints as, so 0.1 + 0.2 is 0.3."""

import functools
import math
import numbers
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

Number = int | float | Fraction

WHOLE_LIMIT = 2**53
"""float64 holds every integer below this."""


def as_number(value: object) -> Number | None:
    """`value` as a built-in number, or None if it is not one that float64 can approximate."""
    if type(value) is float:
        return None if math.isnan(value) else value
    if type(value) is int and -WHOLE_LIMIT < value < WHOLE_LIMIT:
        return value
    if isinstance(value, float):  # NumPy's float64
        return as_number(float(value))
    if isinstance(value, bool):
        return None
    if isinstance(value, int | numbers.Integral):
        return int(value) if abs(int(value)) <= sys.float_info.max else None
    if isinstance(value, Fraction):
        return value if abs(value) <= sys.float_info.max else None
    if isinstance(value, numbers.Real | Decimal):
        # Through text, so that a float32 also stands for the decimal that it prints as.
        return as_number(float(str(value)))
    return None


def as_cost(returned: Any) -> Number | None:
    """What a cost function returned, which may be an array with no dimensions."""
    return as_number(returned[()] if getattr(returned, "ndim", None) == 0 else returned)


def exact(value: Number) -> Number:
    """The rational that `value` stands for. Only infinities and NaN stay floats."""
    if isinstance(value, float) and math.isfinite(value):
        if value.is_integer() and abs(value) < WHOLE_LIMIT:
            return int(value)
        return _decimal(value)
    return value


@functools.lru_cache(maxsize=1 << 14)
def _decimal(value: float) -> Fraction:
    return Fraction(*Decimal(repr(value)).as_integer_ratio())


def plain(value: Number) -> int | float:
    """An exact value as users see it: an int if it is whole, else the nearest float."""
    if isinstance(value, Fraction):
        return value.numerator if value.denominator == 1 else float(value)
    return value
