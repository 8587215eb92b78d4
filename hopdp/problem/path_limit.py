"""A limit along each path from a source: what an arc uses, and the most that the sum may be."""

import functools
import math
import re
from fractions import Fraction
from typing import NamedTuple

from hopdp.costs import Formula, parse
from hopdp.problem.values import Path, expected
from hopdp.support.errors import FieldError, InputError, quote
from hopdp.support.numeric import Number, as_number

_NUMBER = re.compile(
    r"(?i)\+?(?:inf|(?:\d{1,400}\.?\d{0,400}|\.\d{1,400})(?:e[+-]?\d{1,3})?)", re.ASCII
)
_FORM = "FORMULA <= NUMBER, such as 'c <= 500'"


class PathLimit(NamedTuple):
    use: Formula
    most: Number


@functools.lru_cache(maxsize=256)
def parsed_limit(text: str) -> PathLimit:
    formula, sign, number = (part.strip() for part in text.replace("≤", "<=").rpartition("<="))
    if not sign or not formula:
        raise InputError(f"expected {_FORM}, found {quote(text)}")
    most = _number(number)
    if most is None:
        raise InputError(
            f"expected a number of at least 0 after the last <=, found {quote(number)}"
        )
    try:
        return PathLimit(parse(formula), most)
    except InputError as error:
        raise InputError(str(error).replace("cost formula", "formula", 1)) from None


def _number(text: str) -> Number | None:
    if not _NUMBER.fullmatch(text):
        return None
    if text.lower().endswith("inf"):
        return math.inf
    value = Fraction(text)
    return as_number(value.numerator if value.denominator == 1 else value)


def valid_path_limit(path: Path, value: object) -> str:
    if not isinstance(value, str):
        raise expected(path, _FORM, value)
    try:
        parsed_limit(value)
    except InputError as error:
        raise FieldError(path, str(error)) from None
    return value


def use_in(value: object) -> str | None:
    """The formula of a path limit. One that is not valid is reported elsewhere."""
    try:
        return parsed_limit(value).use if isinstance(value, str) else None
    except InputError:
        return None
