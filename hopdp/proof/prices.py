"""An instance's costs, priced by the exact evaluator and then rounded down to integers."""

import math
from collections.abc import Callable, Collection, Hashable, Sequence
from fractions import Fraction

from hopdp.costs import parse
from hopdp.problem import Arc, Instance, model_of
from hopdp.proof.fields import LARGEST, require
from hopdp.support.errors import InputError
from hopdp.support.numeric import Number, exact

MOST_NODES = 512
NEVER = 1 << 61
"""The cost of a flow that is forbidden. Anything above half of this counts as that."""


class Prices:
    """The nodes are numbered as in `names`, and the source is number `size`.

    A link is all the arcs from one node to another. A node's weight is its demand in `unit`s, or 0
    for every node if no cost depends on flow. One unit of cost is `scale` here.
    """

    def __init__(
        self, instance: Instance, names: Sequence[Hashable], scale: Fraction, hops: int | None
    ) -> None:
        self.model = model = model_of(instance)
        self.hops = hops
        self.size, self.scale, self.names = len(names), scale, [*names, model.source]
        require(self.size <= MOST_NODES, f"a certificate can have at most {MOST_NODES} nodes")
        number = {name: at for at, name in enumerate(self.names)}
        self.optional = [number[n.id] for n in model.nodes if n.optional and n.id != model.source]
        self.links = sorted((number[head], number[tail]) for tail, head in model.links)
        """As (head, tail)."""
        arcs = [arc for parallel in model.links.values() for arc in parallel]
        costs, total = [model.cost_of(arc) for arc in arcs], model.constants["total"]
        capacities = [total if arc.capacity is None else exact(arc.capacity) for arc in arcs]
        if model.catalogue:
            largest = exact(max(size.capacity for size in model.catalogue))
            capacities = [min(capacity, largest) for capacity in capacities]
        self.flat = min(capacities, default=total) >= total and not any(
            callable(cost) or (isinstance(cost, str) and "x" in parse(cost).names) for cost in costs
        )
        demands = [0 if self.flat else model.demands[name] for name in names]
        self.unit = _divisor(demands) or Fraction(1)
        self.weights = [int(Fraction(demand) / self.unit) for demand in demands]
        self.heaviest = min(sum(self.weights), int(max(capacities, default=0) // self.unit))
        self.tick: Callable[[], object] = lambda: None
        """Called now and then, so that a caller can give up."""
        self._costs: set[Number] = set()
        self._rows: dict[Hashable, list[int]] = {}

    def row(self, tail: int, head: int, weights: tuple[int, ...]) -> list[int]:
        """The link's cost at each weight. Lowering one to LARGEST keeps it a lower bound."""
        ends, rows = (self.names[tail], self.names[head]), []
        for arc in self.model.links[ends]:
            cost = self.model.cost_of(arc)
            key = (ends, id(arc)) if callable(cost) else (cost, arc.attributes, arc.capacity)
            if (key, weights) not in self._rows:
                self.tick()
                # A formula can be tried at any flow, and one row then serves many arcs.
                possible = self._possible(tail, head, weights) if callable(cost) else set(weights)
                priced = {w: self._price(arc, ends, w) for w in weights if w in possible}
                self._rows[key, weights] = [priced.get(weight, NEVER) for weight in weights]
            rows.append(self._rows[key, weights])
        return [min(costs) for costs in zip(*rows, strict=True)]

    def _possible(self, tail: int, head: int, weights: tuple[int, ...]) -> set[int]:
        """Those that the link might carry. No tree has any other."""
        below = self.model.below(self.names[tail], self.names[head], self.hops)
        sums, most = {self.weights[head]}, max(weights, default=0)
        for name, weight in zip(self.names, self.weights, strict=False):
            if below and name in below:
                sums |= {each + weight for each in sums if each + weight <= most}
        return set() if below is None else sums

    def _price(self, arc: Arc, ends: tuple[Hashable, Hashable], weight: int) -> int:
        flow = weight * self.unit.numerator if self.unit.denominator == 1 else weight * self.unit
        try:
            cost = self.model.price(arc, *ends, flow)
        except InputError:
            return NEVER  # a tree has a cost on every arc
        if cost == math.inf:
            return NEVER
        self._costs.add(cost)
        top, bottom = cost.as_integer_ratio()
        scaled = top * self.scale.numerator // (bottom * self.scale.denominator)
        require(scaled >= -LARGEST, "a cost is too far below 0 for this scale")
        return min(scaled, LARGEST)

    @property
    def step(self) -> Fraction:
        """Every tree's cost is a multiple of this, once all rows are priced."""
        return _divisor(self._costs) or Fraction(1)


def _divisor(values: Collection[Number]) -> Fraction:
    ratios = [value.as_integer_ratio() for value in values]
    return Fraction(
        math.gcd(*(top for top, _ in ratios)), math.lcm(*{bottom for _, bottom in ratios})
    )
