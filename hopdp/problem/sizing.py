"""Which arcs have a size, and what an arc costs in the best size for its flow."""

import math
from collections.abc import Sequence

from hopdp.costs import Cost, parse
from hopdp.costs.formula import (
    VARIABLES,
    Formula,
    Operation,
    Term,
    names_of,
    operation,
    substituted,
)
from hopdp.costs.monotony import rises_with, rises_with_argument
from hopdp.problem.catalogue import Size, columns_of
from hopdp.problem.parts import Arc
from hopdp.support.cached import cached_property
from hopdp.support.numeric import Number, exact


class Priced(Formula):
    """A formula that needs no catalogue any more. Its text only tells it from others."""

    role = "the cost"

    @property
    def written(self) -> str:
        return self.partition(" with the prices ")[0]


Names = frozenset[str]
Row = tuple[Number, tuple[tuple[str, Number], ...]]
"""A size's capacity, and its values in some columns."""


class Sizing:
    """A catalogue, applied to the arcs of one instance."""

    def __init__(self, sizes: Sequence[Size], arcs: Sequence[Arc]) -> None:
        self.sizes = sorted(sizes, key=lambda size: (size.price, size.capacity))
        """In the order in which they are preferred at equal cost."""
        self.columns = frozenset(columns_of(sizes[0])) if sizes else frozenset()
        self._arcs = arcs
        self._capacities = [exact(size.capacity) for size in self.sizes]
        self._priced: dict[tuple[Cost, Names], Priced] = {}
        self._rising: dict[Cost, bool] = {}

    def columns_in(self, formula: Cost, arc: Arc) -> Names:
        """Those that the formula takes from the catalogue. An arc's attribute comes first."""
        if not isinstance(formula, str) or isinstance(formula, Priced):
            return frozenset()
        return (parse(formula).names & self.columns).difference(arc.attributes.keys())

    def applies_to(self, arc: Arc) -> bool:
        """It does not if the arc's own cost names no column: that arc is in the ground already."""
        return bool(self.sizes) and (arc.cost is None or bool(self.columns_in(arc.cost, arc)))

    @cached_property
    def largest(self) -> Size:
        return max(self.sizes, key=lambda size: size.capacity)

    def carrying(self, flow: Number) -> list[Size]:
        return [
            size for size, most in zip(self.sizes, self._capacities, strict=True) if flow <= most
        ]

    def contenders(self, cost: Cost, arc: Arc, flow: Number) -> list[Size]:
        """The sizes among which the cost is least at this flow."""
        return self.carrying(flow)[:1] if self.follows_price(cost, arc) else self.carrying(flow)

    def follows_price(self, cost: Cost, arc: Arc) -> bool:
        """Whether a size of a higher price never makes this cost lower."""
        if cost not in self._rising:
            self._rising[cost] = rises_with(_root_of(cost), "price", self.unsigned)
        return self._rising[cost] and self.columns_in(cost, arc) <= {"price"}

    def least_cost(self, cost: Cost, arc: Arc) -> Priced:
        """The cost in the best size, as a formula of the flow. It is inf where none carries."""
        columns = self.columns_in(cost, arc)
        if (cost, columns) not in self._priced:
            root = self._least(_root_of(cost), columns)
            if (most := exact(self.largest.capacity)) < math.inf:
                root = _up_to(most, root, math.inf)
            text = f"{cost} with the prices {self._text(columns)}"
            self._priced[cost, columns] = Priced(text).meaning(root)
        return self._priced[cost, columns]

    def _text(self, columns: Names) -> str:
        """All that a priced formula depends on, since formulas are cached by their text."""
        rows = self._rows(columns)
        listed = (f"{' '.join(f'{n}={v}' for n, v in own)} to {most}" for most, own in rows)
        return f"{', '.join(listed)}, then inf, where {sorted(self.unsigned)} are at least 0"

    @cached_property
    def unsigned(self) -> set[str]:
        """The names that are below 0 on no arc and in no size."""
        values = [item for arc in self._arcs for item in arc.attributes.items()]
        values += [item for size in self.sizes for item in columns_of(size).items()]
        negative = {name for name, value in values if value < 0}
        return {*VARIABLES, "capacity", *(name for name, _ in values)} - negative

    def _rows(self, columns: Names) -> list[Row]:
        """By rising capacity, each once."""
        rows = set()
        for size, capacity in zip(self.sizes, self._capacities, strict=True):
            values = columns_of(size)
            rows.add((capacity, tuple((name, exact(values[name])) for name in sorted(columns))))
        return sorted(rows)

    def _least(self, term: Term, columns: Names) -> Term:
        """The least value of the term among the sizes that carry x, given that one does.

        The minimum is taken as far inside as the form allows, so that `c*(price + x/price)` stays
        a multiple of c, which the methods profit from.
        """
        if not (columns := columns & names_of(term)):
            return term
        first, *further = columns
        if not further and rises_with(term, first, self.unsigned):
            return substituted(term, first, _lowest(_steps(self._rows(columns))))
        assert isinstance(term, Operation)
        at, *others = (at for at, each in enumerate(term.arguments) if columns & names_of(each))
        if others or not rises_with_argument(term, at, self.unsigned):
            return _least_of_each(term, self._rows(columns))
        arguments = list(term.arguments)
        arguments[at] = self._least(arguments[at], columns)
        return operation(term.name, *arguments)


def _root_of(cost: Cost) -> Term:
    assert not callable(cost)  # an instance with a catalogue has none
    return parse(cost).root if isinstance(cost, str) else exact(cost)


def _up_to(capacity: Number, then: Term, otherwise: Term) -> Term:
    return operation("if", operation("<=", "x", capacity), then, otherwise)


def _steps(rows: Sequence[Row]) -> list[tuple[Number, Number]]:
    """The capacities and values of the sizes whose one value is the lowest for some flow."""
    steps: list[tuple[Number, Number]] = []
    for capacity, ((_, value),) in reversed(rows):
        if steps and capacity == steps[-1][0]:
            steps.pop()
        if not steps or value < steps[-1][1]:
            steps.append((capacity, value))
    return steps[::-1]


def _lowest(steps: Sequence[tuple[Number, Number]]) -> Term:
    """The value at the flow x, by halving."""
    if len(steps) == 1:
        return steps[0][1]
    half = len(steps) // 2
    return _up_to(steps[half - 1][0], _lowest(steps[:half]), _lowest(steps[half:]))


def _least_of_each(term: Term, rows: Sequence[Row]) -> Term:
    """The term in each size, by halving, for a flow that the last of these carries."""
    if len(rows) == 1:
        for name, value in rows[0][1]:
            term = substituted(term, name, value)
        return term
    half = len(rows) // 2
    smaller = _least_of_each(term, rows[:half])
    if (most := rows[half - 1][0]) < math.inf:
        smaller = _up_to(most, smaller, math.inf)
    return operation("min", smaller, _least_of_each(term, rows[half:]))
