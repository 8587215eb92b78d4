"""Whether a formula is linear in the arcs' attributes, as `c*sqrt(x)` and `b*x + c` are.

Arcs in a row then cost what one arc does that has the sums of their attributes. With one
attribute, all arcs have the same cost up to a factor.
"""

import functools
import math

from hopdp.costs.formula import VARIABLES, Operation, Term, parse


@functools.lru_cache(maxsize=4096)
def is_linear(formula: str) -> bool:
    parsed = parse(formula)
    return bool(parsed.attributes) and "capacity" not in parsed.names and _linear(parsed.root)


def _shared(term: Term) -> bool:
    """Whether it is the same on every arc."""
    if isinstance(term, Operation):
        return term.names <= VARIABLES
    return not isinstance(term, str) or term in VARIABLES


def _linear(term: Term) -> bool:
    match term:
        case Operation("+" | "-", (a, b)):
            return _linear(a) and _linear(b)
        case Operation("*", (a, b)):
            return (_linear(a) and _shared(b)) or (_shared(a) and _linear(b))
        case Operation("/", (a, b)):
            return _linear(a) and _shared(b)
        case Operation("if", (test, a, b)):
            return _shared(test) and _linear(a) and _linear(b)
        case str():
            return not _shared(term)
    return term in (0, math.inf)
