"""Operations on whole ranges of flow, for demands too fine to tabulate.

Each takes the ranges `x` and then its arguments' bands.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hopdp.costs.vector import HUGE, LIBRARY, ROUNDING, TINY, Estimate


@dataclass(frozen=True)
class Band:
    """At every flow x of a range that has a value, that value less slope * x is in [low, high].

    Keeping the slope apart makes the band of an affine cost as narrow on a wide range as at a
    point. A NaN limit is unknown. If `whole`, the values are integers. Every flow has a value
    except in the ranges that are `suspect`.
    """

    low: Any
    high: Any
    slope: Any = 0.0
    whole: bool = False
    suspect: Any = False

    @classmethod
    def around(cls, estimate: Estimate) -> "Band":
        value, error = estimate.value, estimate.error
        return cls(value - error, value + error, whole=estimate.whole)

    @property
    def is_level(self) -> bool:
        return not np.any(self.slope)

    def size(self, x: "Band") -> Any:
        """No value is further from 0."""
        size = np.maximum(np.abs(self.low), np.abs(self.high))
        return size if self.is_level else size + np.abs(self.slope) * x.high


Rule = Callable[..., Band]


def guarded(result: Band, x: Band, arguments: list[Band]) -> Band:
    """Allow for overflow, which must not pass for the `inf` that forbids a flow."""
    suspect = functools.reduce(np.logical_or, (a.suspect for a in arguments), result.suspect)
    if not (wild := ~(result.size(x) < HUGE)).any():
        return replace(result, suspect=suspect)
    inherited = sum((a.low == np.inf) | (a.high == -np.inf) for a in arguments) > 0
    forbidden = inherited & (result.low == np.inf)
    low = np.where(inherited, result.low, np.minimum(result.low, HUGE))
    high = np.where(inherited, result.high, np.maximum(result.high, -HUGE))
    return Band(low, high, result.slope, result.whole, suspect | (wild & ~forbidden))


def level(x: Band, a: Band) -> Band:
    """The same values without a slope."""
    a = _tilted(x, a, 0.0)
    return replace(a, low=np.ceil(a.low), high=np.floor(a.high)) if a.whole else a


def _levelled(rule: Rule) -> Rule:
    return lambda x, *arguments: rule(*(level(x, a) for a in arguments))


def _padded(low: Any, high: Any, slack: Any = 0.0, rounding: float = ROUNDING) -> tuple[Any, Any]:
    """Widen computed limits by their rounding error, and by `slack`."""
    down, up = 1 - rounding, 1 + rounding
    return np.minimum(low * down, low * up) - slack, np.maximum(high * down, high * up) + slack


def _slope_error(slope: Any, x: Band) -> Any:
    return (np.abs(slope) * ROUNDING + TINY) * x.high + TINY * (x.high > 0)


def _tilted(x: Band, a: Band, slope: Any) -> Band:
    """The same values, measured from another slope."""
    if not np.any(change := a.slope - slope):
        return replace(a, slope=slope)
    ends = (change * x.low, change * x.high)
    low, high = a.low + np.minimum(*ends), a.high + np.maximum(*ends)
    return Band(*_padded(low, high, 2 * _slope_error(change, x)), slope, a.whole, a.suspect)


def add(x: Band, a: Band, b: Band) -> Band:
    slope = a.slope + b.slope
    slack = 0.0 if a.is_level or b.is_level else _slope_error(slope, x)
    return Band(*_padded(a.low + b.low, a.high + b.high, slack), slope, a.whole and b.whole)


def subtract(x: Band, a: Band, b: Band) -> Band:
    return add(x, a, Band(-b.high, -b.low, -b.slope, b.whole))


def _corners(function: np.ufunc, a: Band, b: Band, rounding: float = ROUNDING) -> tuple[Any, Any]:
    """The limits of a function that is monotone in each argument, and 0 only if one of them is."""
    lows, highs = [], []
    for p in (a.low, a.high):
        for q in (b.low, b.high):
            value = function(p, q)
            lost = np.abs(value) < TINY
            slack = TINY * (lost & (p != 0) & (q != 0)) if lost.any() else None
            lows.append(value if slack is None else value - slack)
            highs.append(value if slack is None else value + slack)
    low, high = functools.reduce(np.minimum, lows), functools.reduce(np.maximum, highs)
    return _padded(low, high, rounding=rounding)


def multiply(x: Band, a: Band, b: Band) -> Band:
    whole = a.whole and b.whole
    for factor, other in ((a, b), (b, a)):
        if not np.any(factor.size(x)) and np.isfinite(other.size(x)).all():
            return Band(np.zeros(1), np.zeros(1), whole=True)
        constant = factor.is_level and np.shape(factor.low)[-1:] in ((), (1,))
        if constant and not other.is_level and np.isfinite(factor.size(x)).all():
            slope = other.slope * factor.low
            spread = np.abs(other.slope) * (factor.high - factor.low) * x.high * (1 + LIBRARY)
            rest = _corners(np.multiply, other, factor)
            return Band(*_padded(*rest, spread + _slope_error(slope, x)), slope, whole)
    return Band(*_corners(np.multiply, level(x, a), level(x, b)), whole=whole)


def _may_be_zero(a: Band) -> Any:
    return ~((a.low > 0) | (a.high < 0))


@_levelled
def divide(a: Band, b: Band) -> Band:
    low, high = (np.where(_may_be_zero(b), np.nan, end) for end in _corners(np.divide, a, b))
    return Band(low, high)


def _absolute(a: Band) -> Band:
    low = np.where(_may_be_zero(a), 0.0, np.minimum(np.abs(a.low), np.abs(a.high)))
    return Band(low, np.maximum(np.abs(a.low), np.abs(a.high)), whole=a.whole)


absolute = _levelled(_absolute)


@_levelled
def power(base: Band, exponent: Band) -> Band:
    """From |base| ** exponent, whose sign is known only if the exponent is one known integer."""
    low, high = _corners(np.power, _absolute(base), exponent, LIBRARY)
    parity = np.where(exponent.low == exponent.high, exponent.low % 2, np.nan)
    positive = (base.low >= 0) | (parity == 0)
    negative = ~positive & (base.high <= 0) & (parity == 1)
    return Band(
        np.where(positive, np.maximum(low, 0.0), -high),
        np.where(negative, -low, high),
        whole=base.whole and exponent.whole and bool(np.all(exponent.low >= 0)),
        suspect=~(positive | (parity == 1)),
    )


@_levelled
def remainder(a: Band, divisor: Band) -> Band:
    """It lies between 0 and its divisor, however many periods a range spans."""
    low = np.fmax(a.low, np.minimum(divisor.low, 0.0))
    high = np.fmin(a.high, np.maximum(divisor.high, 0.0))
    return Band(low, high, whole=a.whole, suspect=a.suspect)


def rising(function: np.ufunc, least: float = -np.inf) -> Rule:
    """For a function that has no value below `least`."""

    def apply(a: Band) -> Band:
        low, high = function(np.maximum(a.low, least)), function(np.maximum(a.high, least))
        slack = TINY if function is np.exp else 0.0
        return Band(*_padded(low, high, slack, LIBRARY), suspect=~(a.low >= least))

    return _levelled(apply)


def stepping(function: np.ufunc) -> Rule:
    return _levelled(lambda a: Band(function(a.low), function(a.high), whole=True))


def _truth(surely: Any, surely_not: Any) -> Band:
    return Band(np.where(surely, 1.0, 0.0), np.where(surely_not, 0.0, 1.0), whole=True)


def ordering(holds: Callable[[Any, Any], Any]) -> Rule:
    """For <, <=, > and >=, which the two furthest pairs of limits decide."""

    def apply(a: Band, b: Band) -> Band:
        known = (a.low <= a.high) & (b.low <= b.high)
        one, other = holds(a.low, b.high), holds(a.high, b.low)
        return _truth(known & one & other, known & ~one & ~other)

    return _levelled(apply)


def _same(a: Band, b: Band) -> tuple[Any, Any]:
    return (a.low >= b.high) & (a.high <= b.low), (a.low > b.high) | (a.high < b.low)


equal = _levelled(lambda a, b: _truth(*_same(a, b)))
unequal = _levelled(lambda a, b: _truth(*_same(a, b)[::-1]))


def select(x: Band, test: Band, then: Band, otherwise: Band) -> Band:
    test, otherwise = level(x, test), _tilted(x, otherwise, then.slope)
    surely, surely_not = ~_may_be_zero(test), (test.low == 0) & (test.high == 0)

    def taken(either: np.ufunc, a: Any, b: Any) -> Any:
        return np.where(surely, a, np.where(surely_not, b, either(a, b)))

    return Band(
        taken(np.minimum, then.low, otherwise.low),
        taken(np.maximum, then.high, otherwise.high),
        then.slope,
        then.whole and otherwise.whole,
        test.suspect | taken(np.logical_or, then.suspect, otherwise.suspect),
    )


def choosing(either: np.ufunc) -> Rule:
    return _levelled(
        lambda a, b: Band(either(a.low, b.low), either(a.high, b.high), whole=a.whole and b.whole)
    )
