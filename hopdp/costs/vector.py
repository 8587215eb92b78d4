"""A formula's values on whole arrays, in float64, with a running bound on the rounding error.

Rounding must not decide on which side of a jump a flow falls. So wherever the error could change
a comparison, a floor or the leading digits of the result, and wherever an operation fails, the
value is NaN, which stands for "ask `scalar.evaluate`". Such points are few.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hopdp.costs.formula import Operation, Term
from hopdp.numeric import WHOLE_LIMIT, Number, as_number

Floats = NDArray[np.float64]

ROUNDING = 2.0**-51
"""Relative error allowed for one operation: two units in the last place."""
ACCURACY = 1e-12
"""Relative error allowed in a result."""

COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}


@dataclass(frozen=True)
class Estimate:
    """True values lie within `error` of `value`. If `whole`, they are known to be integers."""

    value: Any
    error: Any = 0.0
    whole: bool = False

    @classmethod
    def of(cls, numbers: Sequence[Number]) -> "Estimate":
        """A column of numbers."""
        whole = all(type(n) is int or n % 1 == 0 or abs(n) == np.inf for n in numbers)
        return cls.rounded(np.array(numbers, dtype=np.float64)[:, None], whole=whole)

    @classmethod
    def rounded(cls, value: Any, error: Any = 0.0, *, whole: bool = False) -> "Estimate":
        """The result of one rounded operation whose inputs brought `error` with them."""
        if whole and value.min(initial=0) > -WHOLE_LIMIT and value.max(initial=0) < WHOLE_LIMIT:
            return cls(value, error, whole)
        size = np.abs(value)
        lossless = np.isinf(size) | (size < WHOLE_LIMIT) if whole else np.isinf(size)
        return cls(value, error + np.where(lossless, 0.0, size * ROUNDING), whole)

    @property
    def is_exact(self) -> bool:
        return np.ndim(self.error) == 0 and bool(self.error == 0)


def evaluate(term: Term, values: Mapping[str, Estimate]) -> Floats:
    """The values of `term`, with NaN wherever only exact arithmetic can tell."""
    with np.errstate(all="ignore"):
        result = _estimate(term, values)
        if result.is_exact:
            return np.asarray(result.value)
        size = np.abs(result.value)
        trusted = result.error <= ACCURACY * size
        if result.whole:
            trusted &= (result.error == 0) | (size - result.error >= WHOLE_LIMIT)
        return np.where(trusted, result.value, np.nan)


def _estimate(term: Term, values: Mapping[str, Estimate]) -> Estimate:
    if isinstance(term, str):
        return values[term]
    if not isinstance(term, Operation):
        return Estimate.of([term]) if as_number(term) is not None else _UNKNOWN
    arguments = [_estimate(argument, values) for argument in term.arguments]
    if term.name in COMPARISONS:
        return _compare(COMPARISONS[term.name], *arguments)
    return _OPERATIONS[term.name](*arguments)


def _guarded(operation: Callable[..., Any], *arguments: Estimate) -> Any:
    """Apply an operation, leaving an infinity that finite inputs produce to exact arithmetic."""
    value = operation(*(argument.value for argument in arguments))
    infinite = np.isinf(value)
    if not infinite.any():
        return value
    for argument in arguments:
        infinite &= np.isfinite(argument.value)
    return np.where(infinite, np.nan, value)


def _sum(operation: np.ufunc, a: Estimate, b: Estimate) -> Estimate:
    return Estimate.rounded(_guarded(operation, a, b), a.error + b.error, whole=a.whole and b.whole)


def _multiply(a: Estimate, b: Estimate) -> Estimate:
    error = 0.0 if a.is_exact else a.error * (np.abs(b.value) + b.error)
    if not b.is_exact:
        error = error + b.error * np.abs(a.value)
    return Estimate.rounded(_guarded(np.multiply, a, b), error, whole=a.whole and b.whole)


def _divide(a: Estimate, b: Estimate) -> Estimate:
    least = np.abs(b.value) - b.error
    value = np.where(least > 0, _guarded(np.divide, a, b), np.nan)
    if a.whole and b.whole and a.is_exact and b.is_exact:
        return Estimate(value, np.where(a.value % b.value == 0, 0.0, np.abs(value) * ROUNDING))
    return Estimate.rounded(value, (a.error + np.abs(value) * b.error) / least)


def _power(base: Estimate, exponent: Estimate) -> Estimate:
    if exponent.whole and np.size(exponent.value) == 1 and 1 <= exponent.value.item() <= 8:
        result = base
        for _ in range(int(exponent.value.item()) - 1):
            result = _multiply(result, base)
        return result
    known = ~np.isnan(base.value) & ~np.isnan(exponent.value)  # IEEE has NaN ** 0 = 1
    value = np.where(known, _guarded(np.power, base, exponent), np.nan)
    size = np.abs(base.value)
    drift = np.abs(exponent.value) * base.error / (size - base.error)
    drift = np.abs(drift) + np.abs(np.log(size)) * exponent.error
    return Estimate.rounded(value, np.abs(value) * np.expm1(drift))


def _monotone(function: np.ufunc, a: Estimate) -> Estimate:
    value = _guarded(function, a)
    if a.is_exact:
        return Estimate.rounded(value)
    return Estimate.rounded(value, function(a.value + a.error) - function(a.value - a.error))


def _step(function: np.ufunc, a: Estimate) -> Estimate:
    low, high = function(a.value - a.error), function(a.value + a.error)
    return Estimate(np.where(low == high, low, np.nan), whole=True)


def _compare(function: np.ufunc, a: Estimate, b: Estimate) -> Estimate:
    doubt = a.error + b.error
    distance = np.abs(a.value - b.value)
    clear = (distance > doubt) | ((distance == 0) & (doubt == 0))
    return Estimate(np.where(clear, function(a.value, b.value), np.nan), whole=True)


def _select(test: Estimate, then: Estimate, otherwise: Estimate) -> Estimate:
    taken = _compare(np.not_equal, test, Estimate(0.0)).value
    value = np.where(taken == 1, then.value, np.where(taken == 0, otherwise.value, np.nan))
    exact = then.is_exact and otherwise.is_exact
    error = 0.0 if exact else np.where(taken == 1, then.error, otherwise.error)
    return Estimate(value, error, then.whole and otherwise.whole)


_UNKNOWN = Estimate(np.full((1, 1), np.nan))
_OPERATIONS: dict[str, Callable[..., Estimate]] = {
    "+": lambda a, b: _sum(np.add, a, b),
    "-": lambda a, b: _sum(np.subtract, a, b),
    "*": _multiply,
    "/": _divide,
    "**": _power,
    "sqrt": lambda a: _monotone(np.sqrt, a),
    "log": lambda a: _monotone(np.log, a),
    "exp": lambda a: _monotone(np.exp, a),
    "abs": lambda a: Estimate(np.abs(a.value), a.error, a.whole),
    "floor": lambda a: _step(np.floor, a),
    "ceil": lambda a: _step(np.ceil, a),
    "min": lambda a, b: _select(_compare(np.less, a, b), a, b),
    "max": lambda a, b: _select(_compare(np.greater, a, b), a, b),
    "if": _select,
}
