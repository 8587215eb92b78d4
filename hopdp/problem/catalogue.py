"""Cable or pipe sizes, and the formula that they give to the name `price`."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from hopdp.costs import FAMILIES
from hopdp.support.errors import FieldError, quote
from hopdp.support.numeric import Number, as_number, exact

MOST_SIZES = 100
USUAL_COST = "c*price"


class Size(NamedTuple):
    name: str
    capacity: Number
    price: Number


def valid_catalogue(given: Any) -> tuple[Size, ...]:
    """From rows of name, capacity and price: as tuples, as mappings, or in a data frame."""
    rows = given.to_dict("records") if hasattr(given, "itertuples") else given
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
    fitting = (size for size in sizes if exact(size.capacity) >= flow)
    return min(fitting, key=lambda size: (size.price, size.capacity), default=None)


def with_prices(cost: str | Number, sizes: Sequence[Size]) -> str:
    """The cost as a formula without `price`, which forbids the flows that no size carries."""
    chosen = {size_for(sizes, exact(size.capacity)) for size in sizes}
    *smaller, largest = sorted(filter(None, chosen), key=lambda size: size.capacity)
    steps = "".join(f"{_text(s.price)} if x <= {_text(s.capacity)} else " for s in smaller)
    text = FAMILIES.get(cost.strip().lower(), cost) if isinstance(cost, str) else _text(cost)
    priced = re.sub(r"(?i)\bprice\b", f"({steps}{_text(largest.price)})", text)
    return (
        priced
        if largest.capacity == math.inf
        else f"({priced}) if x <= {_text(largest.capacity)} else inf"
    )


def _text(number: Number) -> str:
    return f"({number})" if "/" in str(number) else str(number)
