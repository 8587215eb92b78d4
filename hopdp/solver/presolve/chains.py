"""Chains of optional nodes become single arcs, where there is no hop limit.

An optional node with two neighbours passes its flow on unchanged, or is an idle leaf. So its two
arcs are one whose cost is their sum, if that can be written and an idle arc never gains.
"""

import math
from collections.abc import Hashable, Iterator

from hopdp.costs import parse
from hopdp.costs.linear import is_linear
from hopdp.problem import Arc, Instance, Solution, model_of, part_of
from hopdp.proof.checker import Pair
from hopdp.solver.presolve.blocks import neighbours
from hopdp.support.bulk import in_bulk
from hopdp.support.numeric import Number, exact


class Chains:
    """`instance` is the given one with its chains joined."""

    @in_bulk()
    def __init__(self, given: Instance) -> None:
        self._model = model = model_of(given)
        self._halves: dict[int, tuple[Arc, Hashable, Arc, Arc]] = {}
        self._links = dict(model.links)
        near = neighbours(self._links) if any(node.optional for node in given.nodes) else {}
        kept = [n for n in given.nodes if not (n.optional and self._bypass(n.id, near))]
        self.instance = part_of(given, given.source, kept, self._links) if self._halves else given

    def _bypass(self, node: Hashable, near: dict[Hashable, dict[Hashable, None]]) -> bool:
        if len(near.get(node, ())) != 2:
            return False
        (a, b), links = near[node], self._links
        own = [ends for ends in ((a, node), (node, b), (b, node), (node, a)) if ends in links]
        if any(len(links[e]) > 1 or not self._model.never_gains(links[e][0], *e) for e in own):
            return False
        ways = [(t, h) for t, h in ((a, b), (b, a)) if (t, node) in links and (node, h) in links]
        halves = [(links[tail, node][0], links[node, head][0]) for tail, head in ways]
        joined = [arc for pair in halves if (arc := self._in_a_row(*pair))]
        if not ways or len(joined) < len(ways):
            return False
        for ends, (first, second), arc in zip(ways, halves, joined, strict=True):
            links[ends] = [*links.get(ends, ()), arc]
            self._halves[id(arc)] = first, node, second, arc  # which keeps that id in use
        for ends in own:
            del links[ends]
        del near[a][node], near[b][node]
        near[a][b] = near[b][a] = None
        return True

    def _in_a_row(self, *arcs: Arc) -> Arc | None:
        first, second = map(self._model.cost_of, arcs)
        capacity = min((arc.capacity for arc in arcs if arc.capacity is not None), default=None)
        if isinstance(first, Number) and isinstance(second, Number):
            return Arc(None, None, cost=exact(first) + exact(second), capacity=capacity)
        if not isinstance(first, str) or first != second or not is_linear(first):
            return None
        values = {n: [exact(a.attributes[n]) for a in arcs] for n in parse(first).attributes}
        if not all(0 <= value < math.inf for both in values.values() for value in both):
            return None  # times an infinite factor, these would not add up
        sums = {name: sum(both) for name, both in values.items()}
        return Arc(None, None, sums, cost=first, capacity=capacity)

    def expanded(self, solution: Solution) -> Iterator[Pair]:
        """A tree of `instance`, in the given one's arcs."""
        flows = dict(self._model.demands)
        for used in reversed(solution.arcs):
            tail, head, flow = used.tail, used.head, flows[used.head]
            flows[tail] = flows.get(tail, 0) + flow
            arcs = self._links[tail, head]
            costs = [self._model.price(arc, tail, head, flow) for arc in arcs]
            pending = [(tail, arcs[costs.index(min(costs))], head)]
            while pending:
                tail, arc, head = pending.pop()
                if id(arc) in self._halves:
                    first, middle, second, _ = self._halves[id(arc)]
                    pending += [(tail, first, middle), (middle, second, head)]
                else:
                    yield tail, head
