"""A formula's value at one point, in exact rational arithmetic. This defines what it means.

Only sqrt, log, exp and fractional or enormous powers round, to float64.
"""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction

from hopdp.costs.formula import Operation, Term
from hopdp.numeric import Number, exact

_MAX_EXACT_BITS = 4096


def evaluate(term: Term, values: Mapping[str, Number]) -> Number:
    """The value of `term`. Raises ArithmeticError, with the cause, where it has none."""
    if isinstance(term, str):
        return exact(values[term])
    if not isinstance(term, Operation):
        return term
    if term.name == "if":
        test, then, otherwise = term.arguments
        return evaluate(then if evaluate(test, values) else otherwise, values)
    arguments = [evaluate(argument, values) for argument in term.arguments]
    try:
        result = _OPERATIONS[term.name](*arguments)
        if not math.isnan(result):  # which also refuses what float64 cannot approximate
            return result if type(result) is int else exact(+result)
    except ZeroDivisionError:
        raise ArithmeticError("division by zero") from None
    except OverflowError:
        raise ArithmeticError("a value is too large for float64") from None
    except ValueError:
        pass
    shown = [f"{float(argument):g}" for argument in arguments]
    if term.name.isalpha():
        raise ArithmeticError(f"{term.name}({', '.join(shown)}) is NaN")
    raise ArithmeticError(f"{shown[0]} {term.name} {shown[1]} is NaN")


def _divide(a: Number, b: Number) -> Number:
    return a / b if isinstance(a, float) or isinstance(b, float) else Fraction(a, b)


def _power(base: Number, exponent: Number) -> Number:
    if not isinstance(base, float) and not isinstance(exponent, float):
        bits = max(base.numerator.bit_length(), base.denominator.bit_length())
        if exponent.denominator == 1 and bits * abs(exponent.numerator) <= _MAX_EXACT_BITS:
            power: Number = (base if exponent.numerator >= 0 else Fraction(base)) ** int(exponent)
            return power
    return math.pow(base, exponent)


_OPERATIONS: dict[str, Callable[..., Number]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "**": _power,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "sqrt": math.sqrt,
    "log": math.log,
    "exp": math.exp,
    "abs": abs,
    "floor": lambda a: a if math.isinf(a) else math.floor(a),
    "ceil": lambda a: a if math.isinf(a) else math.ceil(a),
    "min": min,
    "max": max,
}
