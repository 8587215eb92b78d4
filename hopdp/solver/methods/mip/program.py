"""A mixed-integer linear program, apart from any solver."""

import math
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

Terms = Iterable[tuple[int, float]]


@dataclass
class Program:
    """Minimise. Rows are stored one after another: row r is entries starts[r] to starts[r + 1]."""

    names: list[str] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    bounds: list[tuple[float, float]] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    row_bounds: list[tuple[float, float]] = field(default_factory=list)
    starts: "array[int]" = field(default_factory=lambda: array("i", [0]))
    columns: "array[int]" = field(default_factory=lambda: array("i"))
    values: "array[float]" = field(default_factory=lambda: array("d"))
    arcs: dict[int, tuple[int, int]] = field(default_factory=dict)
    """The (tail, head) that each binary variable puts in the tree."""
    links: dict[int, int] = field(default_factory=dict)
    """The link of each, in the models that can keep a path limit."""
    tight: bool = False
    """Its relaxation is nearly exact, and HiGHS is many times faster without presolving it."""
    separator: "Callable[[Sequence[float]], list[list[int]]] | None" = None
    """For a model with too many rows to list: some sets of columns that must add up to at least 1,
    and do not in this solution. It finds one for any integer solution that is no valid tree."""

    def variable(self, name: str, cost: float = 0, low: float = 0, high: float = 1) -> int:
        self.names.append(name)
        self.costs.append(float(cost))
        self.bounds.append((low, high))
        self.integer.append(False)
        return len(self.names) - 1

    def binary(self, name: str) -> int:
        column = self.variable(name)
        self.integer[column] = True
        return column

    def choice(self, name: str, cost: float, tail: int, head: int) -> int:
        column = self.variable(name, cost)
        self.integer[column], self.arcs[column] = True, (tail, head)
        return column

    def constrain(self, terms: Terms, low: float = -math.inf, high: float = math.inf) -> None:
        merged: dict[int, float] = {}
        for column, value in terms:
            merged[column] = merged.get(column, 0) + value
        entries = {column: value for column, value in merged.items() if value}
        if entries or not low <= 0 <= high:
            self.columns.extend(entries)
            self.values.extend(entries.values())
            self.starts.append(len(self.columns))
            self.row_bounds.append((low, high))


def each(columns: Iterable[int], value: float = 1) -> list[tuple[int, float]]:
    return [(column, value) for column in columns]
