"""What the form of a formula shows about its sign, and about how it moves with one name.

An answer of False only means that the form does not show it.
"""

from collections.abc import Set

from hopdp.costs.formula import Operation, Term, names_of

_NEVER_NEGATIVE = ("<", "<=", ">", ">=", "==", "!=", "sqrt", "exp", "abs")
_KEEP_THE_SIGN = ("+", "*", "/", "min", "max", "floor", "ceil")
_RISE_WITH_EACH = ("+", "min", "max", "sqrt", "log", "exp", "floor", "ceil")


def never_negative(term: Term, unsigned: Set[str]) -> bool:
    """Whether it is at least 0 wherever all the `unsigned` names are."""
    if isinstance(term, str):
        return term in unsigned
    if not isinstance(term, Operation):
        return term >= 0
    if term.name in _NEVER_NEGATIVE:
        return True
    if term.name in _KEEP_THE_SIGN:
        deciding = term.arguments
    elif term.name == "if":
        deciding = term.arguments[1:]
    elif term.name == "**":
        deciding = term.arguments[:1]
    else:
        return False
    return all(never_negative(argument, unsigned) for argument in deciding)


def rises_with_argument(term: Operation, at: int, unsigned: Set[str]) -> bool:
    """Whether it never falls as that one argument grows, and the others stay as they are."""
    first, last = term.arguments[0], term.arguments[-1]
    match term.name:
        case "-":
            return at == 0
        case "*":
            return never_negative(term.arguments[1 - at], unsigned)
        case "/":
            return at == 0 and never_negative(last, unsigned)
        case "**":
            return at == 0 and never_negative(first, unsigned) and never_negative(last, unsigned)
        case "if":
            return at > 0
    return term.name in _RISE_WITH_EACH


def rises_with(term: Term, name: str, unsigned: Set[str]) -> bool:
    """Whether it never falls as the value of `name` grows."""
    if not isinstance(term, Operation):
        return True
    return all(
        rises_with_argument(term, at, unsigned) and rises_with(argument, name, unsigned)
        for at, argument in enumerate(term.arguments)
        if name in names_of(argument)
    )
