"""Cable or pipe sizes, as users give them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from hopdp.problem.values import Path
from hopdp.support.errors import FieldError, quote
from hopdp.support.frames import rows_of
from hopdp.support.numeric import Number, as_number

MOST_SIZES = 1000
USUAL_COST = "c*price"


class Size(NamedTuple):
    name: str
    capacity: Number
    price: Number


def valid_catalogue(path: Path, given: Any) -> tuple[Size, ...]:
    """From rows of name, capacity and price: as tuples, as mappings, or in a data frame."""
    rows = () if given is None else given
    if hasattr(given, "itertuples"):
        rows = [dict(zip(given.columns, row, strict=True)) for row in rows_of(given)]
    if isinstance(rows, str) or not isinstance(rows, Iterable):
        problem = "expected rows of name, capacity and price (hopdp.read takes a file)"
        raise FieldError(path, f"{problem}, found {quote(given)}")
    sizes: dict[str, Size] = {}
    for at, row in enumerate(rows):
        if isinstance(row, Mapping):
            row = [{str(k).lower(): v for k, v in row.items()}.get(name) for name in Size._fields]
        if not isinstance(row, list | tuple) or len(row) != 3 or row[0] in (None, ""):
            raise FieldError(
                (*path, at), f"expected a name, capacity and price, found {quote(row)}"
            )
        name, capacity, price = str(row[0]), as_number(row[1]), as_number(row[2])
        if capacity is None or capacity < 0 or price is None or not 0 <= price < math.inf:
            problem = "expected a capacity and a finite price of at least 0"
            raise FieldError((*path, at), f"{problem}, found {quote(row[1])} and {quote(row[2])}")
        if name in sizes or at == MOST_SIZES:
            problem = (
                f"{quote(name)} is given twice"
                if name in sizes
                else f"the limit is {MOST_SIZES} sizes"
            )
            raise FieldError((*path, at), problem)
        sizes[name] = Size(name, capacity, price)
    return tuple(sizes.values())
