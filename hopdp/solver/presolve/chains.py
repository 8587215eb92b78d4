"""Chains of optional nodes become single arcs, where there is no hop limit.

An optional node with two neighbours passes its flow on unchanged, or is an idle leaf. So its two
arcs are one whose cost is their sum, if that can be written and an idle arc never gains.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace

from hopdp.costs import parse
from hopdp.costs.linear import is_linear
from hopdp.problem import Arc, part_of
from hopdp.problem.details import Answer
from hopdp.problem.features import CATALOGUE
from hopdp.problem.model import Option
from hopdp.solver.presolve.biconnected import neighbours
from hopdp.solver.presolve.reduction import Reduction, Task
from hopdp.support.bulk import in_bulk
from hopdp.support.numeric import Number, exact


class Chains(Reduction):
    """For a block, which is solved without a hop limit. `Blocks` checks the tree of the whole."""

    preserves = frozenset({CATALOGUE})

    @in_bulk()
    def applies(self) -> bool:
        nodes = self.instance.nodes
        if not self.task.is_block or not any(node.optional for node in nodes):
            return False
        self._halves: dict[int, tuple[Arc, Hashable, Arc, Arc]] = {}
        self._links = dict(self.model.links)
        near = neighbours(self._links)
        self._kept = [n for n in nodes if not (n.optional and self._bypass(n.id, near))]
        return bool(self._halves)

    def restated(self) -> Task:
        return self.task.on(part_of(self.instance, self.instance.source, self._kept, self._links))

    def restored(self, found: Answer) -> Answer:
        """Each arc of a chain has the chain's flow. Its cost and depth are left to `Blocks`."""
        arcs, options = [], {}
        for joined in found.arcs:
            for tail, option, head in self._expanded(
                joined.tail, found.options[joined.head], joined.head
            ):
                arcs.append(replace(joined, tail=tail, head=head))
                options[head] = option
        return replace(found, arcs=tuple(arcs), options=options)

    def _bypass(self, node: Hashable, near: dict[Hashable, dict[Hashable, None]]) -> bool:
        if len(near.get(node, ())) != 2:
            return False
        (a, b), links = near[node], self._links
        own = [ends for ends in ((a, node), (node, b), (b, node), (node, a)) if ends in links]
        if any(len(links[e]) > 1 or not self.model.never_gains(links[e][0], *e) for e in own):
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
        first, second = map(self.model.cost_of, arcs)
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

    def _expanded(
        self, tail: Hashable, option: Option, head: Hashable
    ) -> Iterator[tuple[Hashable, Option, Hashable]]:
        pending = [(tail, option, head)]
        while pending:
            tail, option, head = pending.pop()
            if id(option.arc) in self._halves:
                first, middle, second, _ = self._halves[id(option.arc)]
                pending += [(middle, Option(second), head), (tail, Option(first), middle)]
            else:
                yield tail, option, head
