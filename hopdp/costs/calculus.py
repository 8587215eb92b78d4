"""A formula's derivative, its jumps, and its parts that depend on flow alone."""

from collections.abc import Iterator

from hopdp.costs.formula import VARIABLES, Operation, Term, names_of, operation as op

_STEPS = ("<", "<=", ">", ">=", "==", "!=", "floor", "ceil")
MOST_PRODUCTS = 12


def jumps(term: Term) -> Iterator[Term]:
    """Whole-valued terms. The formula is continuous on a range of flows where each is constant."""
    seen, pending = set[Term](), [term]
    while pending:
        if not isinstance(own := pending.pop(), Operation) or "x" not in own.names or own in seen:
            continue
        seen.add(own)
        pending += own.arguments
        if own.name in _STEPS:
            yield own
        elif own.name == "if" and getattr(own.arguments[0], "name", None) not in _STEPS:
            yield op("!=", own.arguments[0], 0)


def derivative(term: Term) -> Term:
    """By the flow, between its jumps."""
    if not isinstance(term, Operation) or "x" not in term.names or term.name in _STEPS:
        return int(term == "x")
    a, b = term.arguments[0], term.arguments[-1]
    if term.name == "if":
        then, otherwise = derivative(term.arguments[1]), derivative(b)
        return then if then == otherwise else op("if", a, then, otherwise)
    da = derivative(a)
    db = da if len(term.arguments) == 1 else derivative(b)
    match term.name:
        case "+" | "-":
            return op(term.name, da, db) if db else da
        case "*":
            return _plus(_times(da, b), _times(db, a))
        case "/":
            return _times(op("-", da, _times(db, term)) if db else da, op("/", 1, b))
        case "**":
            by_base = _times(da, op("*", b, op("**", a, op("-", b, 1))))
            return _plus(by_base, _times(db, op("*", term, op("log", a))))
        case "sqrt":
            return _times(da, op("/", 1, op("*", 2, term)))
        case "log":
            return _times(da, op("/", 1, a))
        case "exp":
            return _times(da, term)
        case "abs":
            return op("if", op("<", a, 0), op("-", 0, da), da)
    return op("if", op({"min": "<", "max": ">"}[term.name], a, b), da, db)


def _plus(a: Term, b: Term) -> Term:
    return op("+", a, b) if a and b else a or b


def _times(a: Term, b: Term) -> Term:
    return 0 if not a else b if a == 1 else a if b == 1 else op("*", a, b)


def separated(term: Term) -> list[tuple[Term, Term]] | None:
    """The term as a sum of products: a factor without the flow, and a shape without attributes."""
    if names_of(term) <= VARIABLES:
        return [(1, term)]
    if not isinstance(term, Operation) or "x" not in term.names:
        return [(term, 1)]
    first, a, b = (
        term.arguments[0],
        separated(term.arguments[-2:][0]),
        separated(term.arguments[-1]),
    )
    if a is None or b is None or len(a) * len(b) > MOST_PRODUCTS:
        return None
    match term.name, b:
        case "+", _:
            return a + b
        case "-", _:
            return a + [(op("-", 0, factor), shape) for factor, shape in b]
        case "*", _:
            return [
                (op("*", f, g), t if s == 1 else s if t == 1 else op("*", s, t))
                for f, s in a
                for g, t in b
            ]
        case "/", [(g, t)]:
            return [(op("/", f, g), op("/", s, t)) for f, s in a]
        case "if", _ if names_of(first) <= VARIABLES:
            then = [(f, op("if", first, s, 0)) for f, s in a]
            return [*then, *((g, op("if", first, 0, t)) for g, t in b)]
    return None
