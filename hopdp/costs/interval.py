"""Bounds on a formula over whole ranges of flow, for demands too fine to tabulate."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hopdp.costs.formula import Operation, Term, divisor_of
from hopdp.costs.vector import ROUNDING, Estimate
from hopdp.numeric import WHOLE_LIMIT


@dataclass(frozen=True)
class Band:
    """At every flow x of a range, the value less slope * x is within [low, high], or it has none.

    Keeping the slope apart makes the band of an affine cost as narrow on a wide range as at a
    point. A NaN limit is unknown. If `whole`, the values are integers.
    """

    low: Any
    high: Any
    slope: Any = 0.0
    whole: bool = False

    @classmethod
    def around(cls, estimate: Estimate) -> "Band":
        value, error = estimate.value, estimate.error
        return cls(value - error, value + error, whole=estimate.whole)

    @property
    def is_level(self) -> bool:
        return not np.any(self.slope)


def enclose(term: Term, constants: Mapping[str, Estimate], x: Band) -> Band:
    """The band of `term` on each of the ranges of flow in `x`, which has no slope."""

    def level(a: Band) -> Band:
        return a if a.is_level else _tilted(a, 0.0, x)

    def visit(term: Term) -> Band:
        if isinstance(term, str):
            return Band(0.0, 0.0, 1.0, x.whole) if term == "x" else Band.around(constants[term])
        if not isinstance(term, Operation):
            return Band.around(Estimate.of([term]))
        arguments = [visit(argument) for argument in term.arguments]
        if term.name in "+-":
            a, b = arguments
            total = _add(a, b if term.name == "+" else Band(-b.high, -b.low, -b.slope, b.whole), x)
            divisor = divisor_of(term)
            return total if divisor is None else _remainder(level(total), level(visit(divisor)))
        if term.name == "if":
            test, then, otherwise = arguments
            return _select(level(test), then, _tilted(otherwise, then.slope, x))
        if term.name == "*":
            for factor, other in (arguments, arguments[::-1]):
                if _is_constant(factor) and not other.is_level:
                    return _scaled(other, factor, x)
        return _OPERATIONS[term.name](*map(level, arguments))

    with np.errstate(all="ignore"):
        return visit(term)


def _padded(
    low: Any, high: Any, slope: Any = 0.0, *, whole: bool = False, slack: Any = 0.0
) -> Band:
    """Widen computed limits by their rounding error, and by `slack`."""

    def error(limit: Any) -> Any:
        size = np.abs(limit)
        exact = np.isinf(size) | (whole & (size < WHOLE_LIMIT) & (np.floor(size) == size))
        return np.where(exact, 0.0, size * ROUNDING) + slack

    # An overflow looks like a forbidden flow here. The exact price reports it if a tree gets there.
    return Band(low - error(low), high + error(high), slope, whole)


def _is_constant(a: Band) -> bool:
    return a.is_level and np.shape(a.low)[-1:] in ((), (1,)) and bool(np.isfinite(a.high).all())


def _slope_error(slope: Any, x: Band) -> Any:
    return np.abs(slope) * x.high * ROUNDING


def _add(a: Band, b: Band, x: Band) -> Band:
    slope = a.slope + b.slope
    slack = 0.0 if a.is_level or b.is_level else _slope_error(slope, x)
    return _padded(a.low + b.low, a.high + b.high, slope, whole=a.whole and b.whole, slack=slack)


def _scaled(a: Band, factor: Band, x: Band) -> Band:
    rest, slope = _corners(np.multiply, a, factor), a.slope * factor.low
    slack = np.abs(a.slope) * (factor.high - factor.low) * x.high + _slope_error(slope, x)
    return _padded(rest.low, rest.high, slope, whole=a.whole and factor.whole, slack=slack)


def _tilted(a: Band, slope: Any, x: Band) -> Band:
    """The same values, measured from another slope."""
    change = a.slope - slope
    ends = (change * x.low, change * x.high)
    low, high = a.low + np.minimum(*ends), a.high + np.maximum(*ends)
    return _padded(low, high, slope, whole=a.whole, slack=2 * _slope_error(change, x))


def _corners(operation: np.ufunc, a: Band, b: Band, *, whole: bool = False) -> Band:
    ends = np.broadcast_arrays(*(operation(p, q) for p in (a.low, a.high) for q in (b.low, b.high)))
    return _padded(np.min(ends, axis=0), np.max(ends, axis=0), whole=whole)


def _unless(unknown: Any, a: Band) -> Band:
    return Band(np.where(unknown, np.nan, a.low), np.where(unknown, np.nan, a.high), whole=a.whole)


def _may_be_zero(a: Band) -> Any:
    return ~((a.low > 0) | (a.high < 0))


def _absolute(a: Band) -> Band:
    low = np.where(_may_be_zero(a), 0.0, np.minimum(np.abs(a.low), np.abs(a.high)))
    return Band(low, np.maximum(np.abs(a.low), np.abs(a.high)), whole=a.whole)


def _power(base: Band, exponent: Band) -> Band:
    if exponent.whole and np.size(exponent.low) == 1 and np.all(exponent.low > 0):
        even = np.all(exponent.low % 2 == 0)
        return _corners(np.power, _absolute(base) if even else base, exponent, whole=base.whole)
    return _unless(base.low < 0, _corners(np.power, base, exponent))


def _remainder(a: Band, divisor: Band) -> Band:
    """It lies between 0 and its divisor, however many periods a range spans."""
    low = np.maximum(a.low, np.minimum(divisor.low, 0.0))
    high = np.minimum(a.high, np.maximum(divisor.high, 0.0))
    return Band(low, high, whole=a.whole)


def _rising(function: np.ufunc, a: Band, least: float = -np.inf) -> Band:
    return _padded(function(np.maximum(a.low, least)), function(a.high))


def _truth(surely: Any, surely_not: Any) -> Band:
    return Band(np.where(surely, 1.0, 0.0), np.where(surely_not, 0.0, 1.0), whole=True)


def _same(a: Band, b: Band) -> tuple[Any, Any]:
    return (a.low >= b.high) & (a.high <= b.low), (a.low > b.high) | (a.high < b.low)


def _select(test: Band, then: Band, otherwise: Band) -> Band:
    surely, surely_not = ~_may_be_zero(test), (test.low == 0) & (test.high == 0)

    def limit(either: np.ufunc, a: Any, b: Any) -> Any:
        return np.where(surely, a, np.where(surely_not, b, either(a, b)))

    low = limit(np.minimum, then.low, otherwise.low)
    high = limit(np.maximum, then.high, otherwise.high)
    return Band(low, high, then.slope, then.whole and otherwise.whole)


def _extreme(either: np.ufunc, a: Band, b: Band) -> Band:
    return Band(either(a.low, b.low), either(a.high, b.high), whole=a.whole and b.whole)


_OPERATIONS: dict[str, Callable[..., Band]] = {
    "*": lambda a, b: _corners(np.multiply, a, b, whole=a.whole and b.whole),
    "/": lambda a, b: _unless(_may_be_zero(b), _corners(np.divide, a, b)),
    "**": _power,
    "<": lambda a, b: _truth(a.high < b.low, a.low >= b.high),
    "<=": lambda a, b: _truth(a.high <= b.low, a.low > b.high),
    ">": lambda a, b: _truth(a.low > b.high, a.high <= b.low),
    ">=": lambda a, b: _truth(a.low >= b.high, a.high < b.low),
    "==": lambda a, b: _truth(*_same(a, b)),
    "!=": lambda a, b: _truth(*_same(a, b)[::-1]),
    "sqrt": lambda a: _rising(np.sqrt, a, 0.0),
    "log": lambda a: _rising(np.log, a, 0.0),
    "exp": lambda a: _rising(np.exp, a),
    "abs": _absolute,
    "floor": lambda a: Band(np.floor(a.low), np.floor(a.high), whole=True),
    "ceil": lambda a: Band(np.ceil(a.low), np.ceil(a.high), whole=True),
    "min": lambda a, b: _extreme(np.minimum, a, b),
    "max": lambda a, b: _extreme(np.maximum, a, b),
}
