"""Parse a cost formula into a small tree of whitelisted operations. Nothing is ever executed."""

import ast
import functools
import math
import re
import warnings
from dataclasses import dataclass
from typing import TypeVar

from hopdp.costs.operators import FUNCTIONS, OPERATORS
from hopdp.support.errors import InputError, quote, suggest
from hopdp.support.numeric import Number, exact

FAMILIES = {
    "fixed": "c",
    "fixed-charge": "b*x + c",
    "staircase": "b*x + c + b*(x > threshold)",
    "sawtooth": "b*x + c - b*(x > threshold)",
    "concave": "-a*x**2 + b*x + c",
    "concave-convex": "(a if x > threshold else -a)*x**2 + b*x + c",
}
VARIABLES = frozenset({"x", "total", "threshold"})
MAX_LENGTH = 10_000
MAX_TERMS = 10_000
MAX_DEPTH = 150
F = TypeVar("F", bound="Formula")

_BINARY = {ast.Add: "+", ast.Sub: "-", ast.Div: "/", ast.Pow: "**"}
_COMPARE = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}


@dataclass(frozen=True, eq=False)
class Operation:
    """An operator, a function or "if" (test, then, otherwise), applied to its arguments."""

    name: str
    arguments: tuple["Term", ...]
    names: frozenset[str]
    size: int
    depth: int


Term = Operation | str | Number
"""An operation, a variable's name, or an exact constant."""


class Formula(str):
    """A formula's text, which knows what it means."""

    root: Term
    names: frozenset[str]

    def meaning(self: F, root: Term) -> F:
        self.root, self.names = root, names_of(root)
        return self

    @functools.cached_property
    def attributes(self) -> frozenset[str]:
        """The names that an arc must supply."""
        return self.names - VARIABLES


def parse(text: str) -> Formula:
    """The formula that `text` spells, or that it names as a family."""
    return text if isinstance(text, Formula) else _parse(text)


@functools.lru_cache(maxsize=4096)
def _parse(text: str) -> Formula:
    if len(text) > MAX_LENGTH:
        raise InputError(f"a cost formula has {len(text)} characters; the limit is {MAX_LENGTH}")
    source = " ".join(text.lower().split())
    source = FAMILIES.get(source, source).replace("^", "**")
    try:
        if stray := re.search(r"[#\\\0'\"]", source):
            raise InputError(f"{quote(stray[0])} is not allowed")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(source, mode="eval").body
        root = _translate(tree)
    except SyntaxError as error:
        rest = source[error.offset - 1 :] if error.offset else ""
        place = f"at {quote(rest)}" if rest else "at its end"
        problem = f"{error.msg} {place}{suggest(text, FAMILIES)}"
    except (RecursionError, MemoryError):
        problem = f"it is nested more than {MAX_DEPTH} deep"
    except ValueError as error:
        problem = str(error)
    else:
        return Formula(text).meaning(root)
    raise InputError(f"cannot read the cost formula {quote(text)}: {problem}")


def divisor_of(term: Term) -> Term | None:
    """b, if the term is a - b * floor(a / b), which is how `a % b` is held."""
    match term:
        case Operation("-", (a, Operation("*", (b, Operation("floor", (quotient,)))))):
            if isinstance(quotient, Operation) and quotient.name == "/":
                return b if quotient.arguments == (a, b) else None
    return None


def operation(name: str, *arguments: Term) -> Operation:
    inner = [each for each in arguments if isinstance(each, Operation)]
    size = 1 + sum(each.size for each in inner)
    depth = 1 + max((each.depth for each in inner), default=0)
    return Operation(name, arguments, frozenset().union(*map(names_of, arguments)), size, depth)


def substituted(root: Term, name: str, value: Term) -> Term:
    """With `value` in place of a variable. Parts that were one object stay so."""

    @functools.cache
    def rebuilt(term: Operation) -> Operation:
        return operation(term.name, *map(visit, term.arguments)) if name in term.names else term

    def visit(term: Term) -> Term:
        return rebuilt(term) if isinstance(term, Operation) else value if term == name else term

    return visit(root)


def _apply(name: str, *arguments: Term) -> Operation:
    """An operation within the limits on what users write."""
    if (term := operation(name, *arguments)).depth > MAX_DEPTH:
        raise RecursionError
    if term.size > MAX_TERMS:
        raise InputError(f"it has more than {MAX_TERMS} operations")
    return term


def _both(first: Term, second: Term) -> Term:
    return _apply("if", first, second, 0)


def _either(first: Term, second: Term) -> Term:
    return _apply("if", first, first, second)


def _product(a: Term, b: Term) -> Term:
    """inf times a test that fails is 0, as people mean it, where arithmetic has no value."""
    for infinite, other in ((a, b), (b, a)):
        if has_inf(infinite) and (test := _test_in(other)):
            return _apply("if", test, infinite if test is other else _apply("*", a, b), 0)
    return _apply("*", a, b)


def has_inf(term: Term) -> bool:
    return any(map(has_inf, term.arguments)) if isinstance(term, Operation) else term == math.inf


def _test_in(term: Term) -> Term | None:
    """A truth value that is a factor of the term."""
    match term:
        case Operation("*", (a, b)):
            first, second = _test_in(a), _test_in(b)
            return _both(first, second) if first and second else first or second
        case Operation("if", (_, a, b)):
            return term if all(each == 0 or _test_in(each) is each for each in (a, b)) else None
        case Operation(name):
            return term if name in _COMPARE.values() else None
    return None


def _translate(node: ast.expr) -> Term:
    """Rewrite Python's syntax in the few operations that the evaluators implement."""
    match node:
        case ast.Constant(value=int() | float() as value):
            if isinstance(value, float) and math.isinf(value):
                raise InputError("a number in it is too large; write inf to forbid a flow")
            return exact(+value)
        case ast.Name(id=name):
            return math.inf if name == "inf" else name
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return _translate(operand)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return _apply("-", 0, _translate(operand))
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return _apply("==", _translate(operand), 0)
        case ast.BinOp(op=ast.Mult()):
            return _product(_translate(node.left), _translate(node.right))
        case ast.BinOp(op=op) if type(op) in _BINARY:
            return _apply(_BINARY[type(op)], _translate(node.left), _translate(node.right))
        case ast.BinOp(op=ast.FloorDiv() | ast.Mod() as op):
            left, right = _translate(node.left), _translate(node.right)
            quotient = _apply("floor", _apply("/", left, right))
            if isinstance(op, ast.FloorDiv):
                return quotient
            return _apply("-", left, _apply("*", right, quotient))
        case ast.BoolOp(op=op, values=values):
            join = _both if isinstance(op, ast.And) else _either
            return functools.reduce(lambda rest, a: join(a, rest), map(_translate, values[::-1]))
        case ast.Compare(ops=ops) if all(type(op) in _COMPARE for op in ops):
            sides = [_translate(side) for side in (node.left, *node.comparators)]
            tests: list[Term] = [
                _apply(_COMPARE[type(op)], *sides[i : i + 2]) for i, op in enumerate(ops)
            ]
            return functools.reduce(_both, tests)
        case ast.IfExp():
            return _apply("if", *map(_translate, (node.test, node.body, node.orelse)))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _call(name, [_translate(argument) for argument in arguments])
    raise InputError(f"{quote(ast.unparse(node))} is not allowed")


def _call(name: str, arguments: list[Term]) -> Term:
    if name not in FUNCTIONS:
        raise InputError(
            f"unknown function {quote(name)}{suggest(name, FUNCTIONS)}; "
            f"expected {', '.join(FUNCTIONS)}"
        )
    if OPERATORS[name].arity == 2:
        if len(arguments) < 2:
            raise InputError(f"{name} takes two or more arguments")
        return functools.reduce(lambda a, b: _apply(name, a, b), arguments)
    if len(arguments) != 1:
        raise InputError(f"{name} takes one argument")
    return _apply(name, *arguments)


def names_of(term: Term) -> frozenset[str]:
    if isinstance(term, Operation):
        return term.names
    return frozenset([term] if isinstance(term, str) else [])
