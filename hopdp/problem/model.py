"""What an instance means, in exact numbers. The solvers and the checker both work from this."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

from hopdp.costs import Cost, evaluate, parse
from hopdp.problem.catalogue import Priced, Size, with_prices
from hopdp.problem.parts import Arc, Node, value_of
from hopdp.support.bulk import in_bulk
from hopdp.support.errors import InputError, quote
from hopdp.support.numeric import Number, as_cost, exact, plain

Links = dict[tuple[Hashable, Hashable], list[Arc]]


@dataclass(frozen=True)
class Model:
    source: Hashable
    nodes: Sequence[Node]
    arcs: Sequence[Arc]
    cost: Cost
    breakpoint: Number
    directed: bool
    catalogue: Sequence[Size]

    @cached_property
    def demands(self) -> dict[Hashable, Number]:
        """The exact demand of every node but the source."""
        return {node.id: exact(node.demand or 0) for node in self.nodes if node.id != self.source}

    @cached_property
    def constants(self) -> dict[str, Number]:
        total = sum(self.demands.values())
        return {"total": total, "threshold": exact(self.breakpoint) * total}

    @cached_property
    @in_bulk()
    def links(self) -> Links:
        """The parallel arcs that a tree can use from each tail to each head."""
        links: Links = {}
        for arc in self.arcs:
            tail, head = arc.tail, arc.head
            if tail != head != self.source:
                links.setdefault((tail, head), []).append(arc)
            if not self.directed and head != tail != self.source:
                links.setdefault((head, tail), []).append(arc)
        return links

    @cached_property
    def depths(self) -> dict[Hashable, int]:
        """The fewest arcs from the source to each node that has a path from it."""
        return self._hops_from(self.source)

    @cached_property
    @in_bulk()
    def _heads(self) -> dict[Hashable, list[Hashable]]:
        heads: dict[Hashable, list[Hashable]] = {}
        for tail, head in self.links:
            heads.setdefault(tail, []).append(head)
        return heads

    def _hops_from(self, start: Hashable) -> dict[Hashable, int]:
        hops, queue = {start: 0}, [start]
        for tail in queue:
            for head in self._heads.get(tail, []):
                if head not in hops:
                    hops[head] = hops[tail] + 1
                    queue.append(head)
        return hops

    def below(self, tail: Hashable, head: Hashable, hops: int | None) -> set[Hashable] | None:
        """The nodes that can lie below the head of this arc; None if no tree has the arc.

        The arc might carry its head's demand plus that of any of them. Its cost must have a value
        at those flows, up to its capacity, and nothing may depend on its cost at any other.
        """
        left = (hops or len(self.nodes) * 2) - self.depths.get(tail, math.inf) - 1
        if left < 0:
            return None
        return {name for name, away in self._hops_from(head).items() if 0 < away <= left} - {tail}

    @property
    def cost_label(self) -> str:
        if callable(self.cost):
            return str(getattr(self.cost, "__name__", type(self.cost).__name__))
        return str(self.cost)

    def cost_of(self, arc: Arc) -> Cost:
        """With a catalogue's prices in place of the name `price`."""
        cost = self.cost if arc.cost is None else arc.cost
        if not self.catalogue or callable(cost) or isinstance(cost, Priced):
            return cost
        if cost not in self._priced:
            self._priced[cost] = with_prices(cost, self.catalogue)
        return self._priced[cost]

    @cached_property
    def _priced(self) -> dict[Cost, str]:
        return {}

    def never_gains(self, arc: Arc, tail: Hashable, head: Hashable) -> bool:
        """Whether no tree is the cheaper for having this arc with nothing to carry."""
        try:
            return bool(self.demands[head]) or self.price(arc, tail, head, 0) >= 0
        except InputError:
            return False

    def price(self, arc: Arc, tail: Hashable, head: Hashable, flow: Number) -> Number:
        """The exact cost of sending `flow` along `arc` from tail to head; inf if forbidden."""
        if arc.capacity is not None and flow > exact(arc.capacity):
            return math.inf
        cost = self.cost_of(arc)
        if callable(cost):
            value = as_cost(returned := cost(tail, head, plain(flow)))
            problem = f"the cost function returned {quote(returned)}; expected a number, not NaN"
        elif isinstance(cost, str):
            formula = parse(cost)
            values = {name: value_of(arc, name) for name in formula.attributes}
            try:
                value = evaluate.at_point(formula.root, {**values, **self.constants, "x": flow})
            except ArithmeticError as error:
                written = cost.written if isinstance(cost, Priced) else cost
                value, problem = None, f"the cost {quote(written)} has no value: {error}"
        else:
            value = cost
        if value == -math.inf:
            value, problem = None, "the cost is -inf"
        if value is None:
            raise InputError(f"arc {quote(tail)} -> {quote(head)} at flow {plain(flow)}: {problem}")
        return exact(value)
