"""Cable or pipe sizes, and the formula that they give to the name `price`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from hopdp.costs.formula import Formula, Term, operation, parse, substituted
from hopdp.support.errors import FieldError, quote
from hopdp.support.frames import rows_of
from hopdp.support.numeric import Number, as_number, exact

MOST_SIZES = 1000
USUAL_COST = "c*price"


class Size(NamedTuple):
    name: str
    capacity: Number
    price: Number


def valid_catalogue(given: Any) -> tuple[Size, ...]:
    """From rows of name, capacity and price: as tuples, as mappings, or in a data frame."""
    rows = given
    if hasattr(given, "itertuples"):
        rows = [dict(zip(given.columns, row, strict=True)) for row in rows_of(given)]
    if isinstance(rows, str) or not isinstance(rows, Iterable):
        problem = "expected rows of name, capacity and price (hopdp.read takes a file)"
        raise FieldError(("catalogue",), f"{problem}, found {quote(given)}")
    sizes: dict[str, Size] = {}
    for at, row in enumerate(rows):
        if isinstance(row, Mapping):
            row = [{str(k).lower(): v for k, v in row.items()}.get(name) for name in Size._fields]
        if not isinstance(row, list | tuple) or len(row) != 3 or row[0] in (None, ""):
            raise FieldError(
                ("catalogue", at), f"expected a name, capacity and price, found {quote(row)}"
            )
        name, capacity, price = str(row[0]), as_number(row[1]), as_number(row[2])
        if capacity is None or capacity < 0 or price is None or not 0 <= price < math.inf:
            problem = "expected a capacity and a finite price of at least 0"
            raise FieldError(
                ("catalogue", at), f"{problem}, found {quote(row[1])} and {quote(row[2])}"
            )
        if name in sizes or at == MOST_SIZES:
            problem = (
                f"{quote(name)} is given twice"
                if name in sizes
                else f"the limit is {MOST_SIZES} sizes"
            )
            raise FieldError(("catalogue", at), problem)
        sizes[name] = Size(name, capacity, price)
    return tuple(sizes.values())


def size_for(sizes: Sequence[Size], flow: Number) -> Size | None:
    """The cheapest that carries the flow, and of those the smallest."""
    by_price = sorted(sizes, key=lambda size: (size.price, size.capacity))
    return next((size for size in by_price if exact(size.capacity) >= flow), None)


class Priced(Formula):
    """A cost with a catalogue's prices in it. Its text only tells it from others."""

    @property
    def written(self) -> str:
        return self.partition(" with the prices ")[0]


UNSIZED = Priced("c with the prices of no catalogue").meaning("c")
"""The cost of an arc that is no cable or pipe, so that no size limits its flow."""


def with_prices(cost: str | Number, sizes: Sequence[Size]) -> Priced:
    """The cost as a formula without `price`, which forbids the flows that no size carries."""
    steps: list[tuple[Number, Number]] = []  # by falling capacity, each cheaper than the last
    for capacity, price in sorted(
        ((exact(s.capacity), exact(s.price)) for s in sizes), reverse=True
    ):
        steps += [(capacity, price)] * (not steps or price < steps[-1][1])
    root = parse(cost).root if isinstance(cost, str) else exact(cost)
    root = substituted(root, "price", _search(steps[::-1]))
    if (largest := steps[0][0]) < math.inf:
        root = operation("if", operation("<=", "x", largest), root, math.inf)
    listed = " ".join(f"{price} to {capacity}," for capacity, price in steps)
    return Priced(f"{cost} with the prices {listed} then inf").meaning(root)


def _search(steps: Sequence[tuple[Number, Number]]) -> Term:
    """The price at the flow x, by halving."""
    if not (half := len(steps) // 2):
        return steps[0][1]
    test = operation("<=", "x", steps[half - 1][0])
    return operation("if", test, _search(steps[:half]), _search(steps[half:]))
