"""Cable or pipe sizes, as users give them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from hopdp.costs.formula import VARIABLES
from hopdp.problem.values import Path
from hopdp.support.errors import FieldError, quote
from hopdp.support.frames import rows_of
from hopdp.support.numeric import Number, as_number

MOST_SIZES = 1000
USUAL_COST = "c*price"
RESERVED = frozenset({"name", "capacity", "price", "size_capacity", *VARIABLES})
"""No further column has one of these names."""


class Size(NamedTuple):
    name: str
    capacity: Number
    price: Number


class WideSize(Size):
    """A size with further columns. It still unpacks into three."""

    further: Mapping[str, Number]

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and further_columns(other) in (self.further, {})

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = Size.__hash__

    def __repr__(self) -> str:
        further = ", ".join(f"{name}={value!r}" for name, value in self.further.items())
        return f"{Size(*self)!r}"[:-1] + f", {further})"


def size_with(name: str, capacity: Number, price: Number, further: Mapping[str, Number]) -> Size:
    if not further:
        return Size(name, capacity, price)
    size = WideSize(name, capacity, price)
    size.further = dict(further)
    return size


def further_columns(size: object) -> Mapping[str, Number]:
    return size.further if isinstance(size, WideSize) else {}


def columns_of(size: Size) -> dict[str, Number]:
    """What the names in a formula mean for this size."""
    return {**further_columns(size), "price": size.price, "size_capacity": size.capacity}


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
        size = _size((*path, at), row)
        if size.name in sizes:
            raise FieldError((*path, at), f"{quote(size.name)} is given twice")
        if at == MOST_SIZES:
            raise FieldError((*path, at), f"the limit is {MOST_SIZES} sizes")
        sizes[size.name] = size
    return _with_shared_columns(list(sizes.values()))


def _size(path: Path, row: Any) -> Size:
    further = further_columns(row)
    if isinstance(row, Mapping):
        cells = {str(key).lower(): value for key, value in row.items()}
        row = [cells.get(name) for name in Size._fields]
        numbers = {key: as_number(value) for key, value in cells.items() if key not in RESERVED}
        further = {key: number for key, number in numbers.items() if number is not None}
    if not isinstance(row, list | tuple) or len(row) != 3 or row[0] in (None, ""):
        raise FieldError(path, f"expected a name, capacity and price, found {quote(row)}")
    capacity, price = as_number(row[1]), as_number(row[2])
    if capacity is None or capacity < 0 or price is None or not 0 <= price < math.inf:
        problem = "expected a capacity and a finite price of at least 0"
        raise FieldError(path, f"{problem}, found {quote(row[1])} and {quote(row[2])}")
    return size_with(str(row[0]), capacity, price, further)


def _with_shared_columns(sizes: list[Size]) -> tuple[Size, ...]:
    """A column is numeric if every size has a number in it. The others are notes."""
    names = list(further_columns(sizes[0])) if sizes else []
    shared = [name for name in names if all(name in further_columns(size) for size in sizes)]
    return tuple(
        size_with(*size, {name: further_columns(size)[name] for name in shared}) for size in sizes
    )
