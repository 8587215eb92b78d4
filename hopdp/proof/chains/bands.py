"""A formula on a range of flows, between two parallel lines, in rational arithmetic."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from hopdp.costs.evaluate import NoValue, at_point, of_part
from hopdp.costs.formula import Operation, Term, operation

Number = Any
"""An int, a Fraction, or an infinity."""
ROUNDING = Fraction(1, 2**40)
"""More than float64 can lose in a root, a logarithm or a power, relative to the result."""
TINY = Fraction(1, 2**1000)
"""Below this, it can lose more."""


class Unsure(Exception):
    """The range has a jump or a pole in it, or may have."""


class Band(NamedTuple):
    """As t runs from -1 to 1 over the range, the value is within `radius` of middle + tilt * t."""

    middle: Number
    tilt: Number = 0
    radius: Number = 0

    @property
    def spread(self) -> Number:
        return abs(self.tilt) + self.radius

    @property
    def sign(self) -> int:
        if self.spread and abs(self.middle) <= self.spread:
            raise Unsure
        return int(self.middle > 0) - int(self.middle < 0)

    def plus(self, other: "Band", times: int = 1) -> "Band":
        middle, tilt = self.middle + times * other.middle, self.tilt + times * other.tilt
        return (
            Band(middle)
            if abs(middle) == math.inf
            else Band(middle, tilt, self.radius + other.radius)
        )

    def times(self, other: "Band") -> "Band":
        if math.inf in (abs(self.middle), abs(other.middle)):
            return Band(_value("*", math.inf, self.sign * other.sign))
        rest = abs(self.middle) * other.radius + abs(other.middle) * self.radius
        tilt = self.middle * other.tilt + other.middle * self.tilt
        return Band(self.middle * other.middle, tilt, rest + self.spread * other.spread)


def band_of(term: Term, values: Mapping[str, Number], x: Band) -> Band:
    """NoValue says that the term has a value at no flow of the range. So it must come only from an
    operation that the formula itself performs, and never from one that stands in for it."""
    if not isinstance(term, Operation) or "x" not in term.names:
        return x if term == "x" else Band(of_part(term, values))
    if (name := term.name) == "if":
        test, *branches = term.arguments
        return band_of(branches[not band_of(test, values, x).sign], values, x)
    bands = [band_of(argument, values, x) for argument in term.arguments]
    a, b = bands[0], bands[-1]
    if not a.spread and not b.spread:
        return Band(_value(name, *(band.middle for band in bands)))
    match name:
        case "+" | "-":
            return a.plus(b, 1 if name == "+" else -1)
        case "*":
            return a.times(b)
        case "/" if not b.spread and 0 < abs(b.middle) < math.inf:
            return a.times(Band(1 / Fraction(b.middle)))
        case "/":
            return a.times(_curved(lambda t: _value("/", 1, t), b, signed=True))
        case "**" if not b.spread and abs(b.middle) <= 1000:
            return _curved(lambda t: _value(name, t, b.middle), a, signed=True)
        case "**" if not a.spread and 0 < a.middle < math.inf and abs(b.middle) + b.spread <= 1000:
            return _curved(lambda t: _value(name, a.middle, t), b)
        case "**":
            raise Unsure
        case "sqrt" | "log" | "exp":
            own = _curved(lambda t: _value(name, t), a, signed=name != "exp")
            return own.plus(Band(0, 0, ROUNDING * (name == "log")))
        case "abs":
            return a.times(Band(a.sign))
        case "floor" | "ceil":
            low, high = (getattr(math, name)(a.middle + t * a.spread) for t in (-1, 1))
            if low != high:
                raise Unsure
            return Band(low)
        case "min" | "max":
            apart = a.plus(b, -1)
            doubt = max(0, apart.spread - abs(apart.middle))
            return (b if (apart.middle > 0) == (name == "min") else a).plus(Band(0, 0, doubt))
    return Band(_value(name, a.plus(b, -1).sign, 0))


def _value(name: str, *arguments: Number) -> Number:
    return at_point(operation(name, *arguments), {})


def _curved(function: Callable[[Number], Number], inner: Band, signed: bool = False) -> Band:
    """A function that is convex or concave there: on either side of 0, if `signed`. It strays
    from its chord by at most twice as much as it does in the middle."""
    if not inner.spread:
        return Band(function(inner.middle))
    if signed:
        function(inner.sign)  # it has a value on all of that side, or on none
        if abs(inner.middle) - inner.spread < TINY:
            raise Unsure
    try:
        low, middle, high = (function(inner.middle + t * inner.spread) for t in (-1, 0, 1))
    except NoValue:
        raise Unsure from None
    slope = Fraction(high - low) / (2 * inner.spread)
    rounding = ROUNDING * (abs(low) + abs(high) + TINY)
    sag = abs(middle - Fraction(low + high) / 2)
    return Band(middle, slope * inner.tilt, abs(slope) * inner.radius + sag + rounding)
