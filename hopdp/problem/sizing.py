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
from hopdp.problem.catalogue import Size
from hopdp.problem.parts import Arc
from hopdp.support.cached import cached_property
from hopdp.support.numeric import Number, exact


class Priced(Formula):
    """A cost with a catalogue's prices in it. Its text only tells it from others."""

    @property
    def written(self) -> str:
        return self.partition(" with the prices ")[0]


class Sizing:
    """A catalogue, applied to the arcs of one instance."""

    def __init__(self, sizes: Sequence[Size], arcs: Sequence[Arc]) -> None:
        self.sizes = sorted(sizes, key=lambda size: (size.price, size.capacity))
        """In the order in which they are preferred at equal cost."""
        self._arcs = arcs
        self._capacities = [exact(size.capacity) for size in self.sizes]
        self._priced: dict[Cost, Priced] = {}
        self._rising: dict[Cost, bool] = {}

    def applies_to(self, arc: Arc) -> bool:
        """It does not if the arc's own cost names no price: that arc is in the ground already."""
        if not self.sizes:
            return False
        return arc.cost is None or (isinstance(arc.cost, str) and "price" in parse(arc.cost).names)

    @cached_property
    def largest(self) -> Size:
        return max(self.sizes, key=lambda size: size.capacity)

    def carrying(self, flow: Number) -> list[Size]:
        return [
            size for size, most in zip(self.sizes, self._capacities, strict=True) if flow <= most
        ]

    def contenders(self, cost: Cost, flow: Number) -> list[Size]:
        """The sizes among which the cost is least at this flow."""
        return self.carrying(flow)[:1] if self.follows_price(cost) else self.carrying(flow)

    def follows_price(self, cost: Cost) -> bool:
        """Whether a higher price never makes this cost lower."""
        if cost not in self._rising:
            self._rising[cost] = rises_with(_root_of(cost), "price", self._unsigned)
        return self._rising[cost]

    def least_cost(self, cost: Cost) -> Priced:
        """The cost in the best size, as a formula without `price`. It is inf where none carries."""
        if cost not in self._priced:
            root = self._least(_root_of(cost))
            if (most := exact(self.largest.capacity)) < math.inf:
                root = _up_to(most, root, math.inf)
            self._priced[cost] = Priced(f"{cost} with the prices {self._text}").meaning(root)
        return self._priced[cost]

    @cached_property
    def _text(self) -> str:
        """All that a priced formula depends on, since formulas are cached by their text."""
        listed = " ".join(f"{price} to {capacity}," for capacity, price in self._by_capacity)
        return f"{listed} then inf, where {sorted(self._unsigned)} are at least 0"

    @cached_property
    def _unsigned(self) -> set[str]:
        """The names that are below 0 on no arc."""
        values = [item for arc in self._arcs for item in arc.attributes.items()]
        negative = {name for name, value in values if value < 0}
        return {*VARIABLES, "capacity", "price", *(name for name, _ in values)} - negative

    @cached_property
    def _steps(self) -> list[tuple[Number, Number]]:
        """The capacities and prices of the sizes that are the cheapest for some flow. Both rise."""
        steps: list[tuple[Number, Number]] = []
        for capacity, price in reversed(self._by_capacity):
            if steps and capacity == steps[-1][0]:
                steps.pop()
            if not steps or price < steps[-1][1]:
                steps.append((capacity, price))
        return steps[::-1]

    @cached_property
    def _by_capacity(self) -> list[tuple[Number, Number]]:
        return sorted({(exact(size.capacity), exact(size.price)) for size in self.sizes})

    def _least(self, term: Term) -> Term:
        """The least value of the term among the sizes that carry x, given that one does.

        The minimum is taken as far inside as the form allows, so that `c*(price + x/price)` stays
        a multiple of c, which the methods profit from.
        """
        if not isinstance(term, Operation) or rises_with(term, "price", self._unsigned):
            return substituted(term, "price", _lowest_price(self._steps))
        at, *others = (at for at, each in enumerate(term.arguments) if "price" in names_of(each))
        if others or not rises_with_argument(term, at, self._unsigned):
            return _least_of_each(term, self._by_capacity)
        arguments = list(term.arguments)
        arguments[at] = self._least(arguments[at])
        return operation(term.name, *arguments)


def _root_of(cost: Cost) -> Term:
    assert not callable(cost)  # an instance with a catalogue has none
    return parse(cost).root if isinstance(cost, str) else exact(cost)


def _up_to(capacity: Number, then: Term, otherwise: Term) -> Term:
    return operation("if", operation("<=", "x", capacity), then, otherwise)


def _lowest_price(steps: Sequence[tuple[Number, Number]]) -> Term:
    """The price at the flow x, by halving."""
    if len(steps) == 1:
        return steps[0][1]
    half = len(steps) // 2
    return _up_to(steps[half - 1][0], _lowest_price(steps[:half]), _lowest_price(steps[half:]))


def _least_of_each(term: Term, sizes: Sequence[tuple[Number, Number]]) -> Term:
    """The term at each price, by halving, for a flow that the last of these sizes carries."""
    if len(sizes) == 1:
        return substituted(term, "price", sizes[0][1])
    half = len(sizes) // 2
    smaller = _least_of_each(term, sizes[:half])
    if (most := sizes[half - 1][0]) < math.inf:
        smaller = _up_to(most, smaller, math.inf)
    return operation("min", smaller, _least_of_each(term, sizes[half:]))
