"""An instance as crossroads that are joined by chains, with its hanging trees folded in.

A new root, None, has an arc to each source, and one to each node with a prize, which stands for
leaving that node out. Chain c has the sides 2c and 2c + 1, one at each end. A side is also the arc
that carries flow through the chain from that end.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from hopdp.problem import Instance, model_of
from hopdp.problem.model import stand_in
from hopdp.proof.chains.curves import Curve, Curves, added, cost_at, weighing
from hopdp.proof.prices import usable
from hopdp.support.errors import InputError
from hopdp.support.numeric import Number


class Reach(NamedTuple):
    """What a side supplies: so many edges, with this weight, depth and cost."""

    edges: int = 0
    load: int = 0
    depth: int = 0
    cost: Number = 0


class Town:
    """Its `limit` is the most that a tree can cost, in scaled integers, if it is below the `claim`.
    To show that there is no tree, all costs and the limit are 0."""

    def __init__(
        self,
        instance: Instance,
        names: Sequence[Hashable],
        hops: int | None,
        claim: Number | None,
        bits: int,
        tick: Callable[[], object] = lambda: None,
    ) -> None:
        self.instance, self.hops = instance, hops
        self.tick = tick
        """Called now and then, so that a caller can give up."""
        self.scale = scale = Fraction(2) ** bits * (claim is not None)
        self.limit = 0 if claim is None else math.ceil(claim * scale) - 1
        self.model = model = model_of(instance)
        order = list(dict.fromkeys([None, *names, model.source]))
        self.deepest = hops + 1 if hops else len(order)
        self.unit, self.total = weighing(model)
        self.weight = {name: int(model.demands.get(name, 0) / self.unit) for name in order}
        self._curves = Curves(model, scale, tick)

        tails = {name for name, depth in model.depths.items() if depth + 1 < self.deepest}
        self.links = {ends: model.links[ends] for ends in usable(model) if ends[0] in tails}
        for name in model.sources:
            self.links |= stand_in(None, name, 0, model.rules.supply.get(name))
        for name, prize in model.prizes.items():
            self.links |= stand_in(None, name, prize, model.demands[name])
        self._required = {frozenset(ways[0]) for ways in model.rules.required}
        needed = {None, *model.sources, *model.needed, *model.prizes}.union(*self._required)
        self.height = {name: 0 if name in needed else -1 for name in order}
        """The depth of what hangs from a node, or -1 if a tree can do without it."""
        self._fold(order, needed)

        self.ends = [self.crossroads[path[0]] for path in self.paths]
        self.sides: list[list[int]] = [[] for _ in self.crossroads]
        for side, end in enumerate(self.ends):
            self.sides[end].append(side)
        self.through: list[Curve] = []
        """By side: its cost by the weight that it delivers."""
        self.reaches = [self._reaches(path) for path in self.paths]
        """By side and cut. Cut p leaves the first p of a chain's stops to its first end."""
        for own in self.reaches[1::2]:
            own.reverse()

    def _fold(self, order: list[Hashable], needed: set[Hashable]) -> None:
        near: dict[Hashable, set[Hashable]] = {name: set() for name in order}
        staying: set[Hashable] = {None}
        for (tail, head), arcs in self.links.items():
            near[tail].add(head)
            near[head].add(tail)
            if head not in needed and not all(self.model.never_gains(a, tail, head) for a in arcs):
                staying.add(head)
        self.hanging: list[tuple[Hashable, Hashable]] = []
        self.vacancies = Counter(self.model.rules.children)
        for node in (leaves := order.copy()):
            if len(near[node]) == 1 and node not in staying:
                near[parent := near[node].pop()].remove(node)
                leaves.append(parent)
                if self.height[node] >= 0:
                    self.weight[parent] += self.weight[node]
                    self.height[parent] = max(self.height[parent], self.height[node] + 1)
                    self.vacancies.subtract([parent] * (parent in self.vacancies))
                    self.hanging.append((parent, node))
                self.height[node] = -1
        self.fixed = sum(self._exactly(*ends, self.weight[ends[1]]) for ends in self.hanging)
        if min(self.vacancies.values(), default=0) < 0:
            self.fixed = math.inf
        staying |= {node for node, most in self.vacancies.items() if near[node] and most < 1}
        staying |= {n for n in order if len(near[n]) != 2 and (near[n] or self.height[n] >= 0)}
        self.crossroads = {n: at for at, n in enumerate(n for n in order if n in staying)}
        self.paths = list(self._paths(near, {name: at for at, name in enumerate(order)}))
        """By side."""

    def _paths(
        self, near: dict[Hashable, set[Hashable]], number: dict[Hashable, int]
    ) -> Iterator[list[Hashable]]:
        walked = set()
        for start in self.crossroads:
            for step in sorted(near[start], key=number.__getitem__):
                if (start, step) not in walked:
                    path = [start, step]
                    while path[-1] not in self.crossroads:
                        path += near[path[-1]] - {path[-2]}
                    walked.add((path[-1], path[-2]))
                    yield from (path, path[::-1])

    def _exactly(self, tail: Hashable, head: Hashable, weight: int) -> Number:
        self.tick()
        arcs = self.links.get((tail, head), [])
        try:
            costs = [self.model.price(arc, tail, head, weight * self.unit) for arc in arcs]
        except InputError:  # a tree has a cost on every arc
            return math.inf
        return min((math.floor(c * self.scale) for c in costs if c < math.inf), default=math.inf)

    def _reaches(self, path: list[Hashable]) -> list[Reach]:
        """One side's, for each number of stops. Also lists its curve."""
        links = [self.links.get(ends) for ends in itertools.pairwise(path)]
        curves = [self._curves.of(arcs) if arcs else [] for arcs in links]
        before = [0, *itertools.accumulate(self.weight[node] for node in path[1:-1])]
        shifts = (before[-1] - each for each in before)
        self.through.append(added(curves, shifts, self.total - before[-1]))
        reaches = [Reach()]
        for at, node in enumerate(path[1:-1], 1):
            if self.height[node] >= 0:
                self.tick()
                cost = sum(cost_at(curves[edge], before[at] - before[edge]) for edge in range(at))
                depth = max(reaches[-1].depth, at + self.height[node])
                reaches.append(Reach(at, before[at], depth, cost))
        return reaches

    def cut_cost(self, chain: int, cut: int) -> Number:
        one, other = (self.reaches[side][cut] for side in (2 * chain, 2 * chain + 1))
        gap = self.paths[2 * chain][one.edges :][:2]
        return math.inf if frozenset(gap) in self._required else one.cost + other.cost

    def edges(self, side: int) -> int:
        return len(self.paths[side]) - 1

    def passing(self, side: int) -> int:
        """The cut that gives this side all of the stops, as its arc does."""
        return 0 if side % 2 else len(self.reaches[side]) - 1
