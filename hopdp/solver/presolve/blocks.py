"""Two steps that follow from the graph's blocks: solve them apart, or only drop the dead ends."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from hopdp.problem import part_of
from hopdp.problem.details import Answer
from hopdp.problem.features import CATALOGUE, LAYOUT, NODE_HOPS, PATH_LIMIT, PRIZES
from hopdp.problem.model import Option
from hopdp.proof import checker
from hopdp.solver.presolve.biconnected import Block
from hopdp.solver.presolve.reduction import Reduction, Solver, Task
from hopdp.solver.pricing.network import depth_of
from hopdp.solver.run.outcome import Outcome, work_of
from hopdp.solver.run.work import Work
from hopdp.support.errors import quote
from hopdp.support.numeric import Number, exact, plain

NEAR_TREE = 3
"""If no block has more cycles than about this, they are first solved without the hop limit."""


class DeadEnds(Reduction):
    preserves = frozenset({PRIZES, CATALOGUE, PATH_LIMIT, NODE_HOPS, *LAYOUT})

    def applies(self) -> bool:
        return self.task.blocks is not None and len(self._kept()) < len(self.model.demands)

    def _kept(self) -> set[Hashable]:
        in_blocks = {node.id for block in self.task.blocks or () for node in block.nodes}
        return in_blocks | self.model.prizes.keys()

    def restated(self) -> Task:
        kept = self._kept()
        nodes = [node for node in self.instance.nodes if node.id in kept]
        links = {ends: arcs for own in self.task.blocks or () for ends, arcs in own.links.items()}
        return self.task.on(part_of(self.instance, self.instance.source, nodes, links))


@dataclass
class _Sum:
    """The blocks so far. The figures are exact, or a huge cost would round a gap away."""

    method: str
    cost: Number = 0
    bound: Number = 0
    proven: bool = True
    subproblems: int = 0
    root_bound: Number = 0
    pairs: list[checker.Pair] = field(default_factory=list)
    options: dict[Hashable, Option] = field(default_factory=dict)


class Blocks(Reduction):
    """Layout rules tie the blocks together, and prizes leave their flows unknown. Several hop
    limits share one search instead."""

    preserves = frozenset({CATALOGUE})

    def applies(self) -> bool:
        blocks, hops = self.task.blocks, self.task.hops
        if blocks is None or len(self.task.limits) > 1:
            return False
        if hops is None or hops >= sum(len(block.nodes) for block in blocks):
            return True
        return all(len(block.links) <= 2 * (len(block.nodes) + NEAR_TREE) for block in blocks)

    def restated(self) -> Task:
        """For the largest block."""
        blocks = self._by_size()
        return self._task_for(blocks[-1]) if blocks else self.task

    def _by_size(self) -> list[Block]:
        return sorted(self.task.blocks or (), key=lambda block: len(block.links))

    def _task_for(self, block: Block) -> Task:
        part = part_of(self.instance, block.root, block.nodes, block.links)
        return self.task.on(part, limits=[None], is_block=True)

    def solve(self, solver: Solver) -> list[Answer] | None:
        """Without the hop limit. That helps if the tree keeps the limit all the same."""
        hops = self.task.hops
        try:
            found = self._apart(solver)
        except Exception:
            # A cost needs no value at a flow that only deeper trees have.
            if hops is None or self.task.watch.aborted:
                raise
            return None
        if hops is not None and (found.status == "unknown" or depth_of(found.parents) > hops):
            return None
        return [replace(found, hops=hops)]

    def _apart(self, solver: Solver) -> Answer:
        """The largest block goes last, so that its progress can be reported as the whole's."""
        watch, total = self.task.watch, _Sum(self.task.settings.without_search)
        blocks, outside = self._by_size(), watch.rest
        for block in blocks:
            if len(block.nodes) == 1:
                if reason := self._add_bridge(block, total):
                    return self.conclude(
                        None, Outcome(total.method, lower_bound=math.inf, reason=reason)
                    )
                continue
            is_last, rest = block is blocks[-1], None
            if is_last and outside is not None and total.proven:
                rest = outside + float(total.cost)
            with watch.part(rest, share=1 if is_last else 0.5):
                (found,) = solver(self._task_for(block))
            if found.status == "infeasible":
                return replace(found, source=self.instance.source)
            self._add(found, total)
        bound = total.bound if total.proven or total.bound < total.cost else -math.inf
        work = Work(total.subproblems, total.root_bound)
        outcome = Outcome(total.method, total.cost, bound, work=work)
        return self.conclude(None, outcome, total.pairs, total.options)

    def _add_bridge(self, bridge: Block, total: _Sum) -> str | None:
        """Returns why it cannot carry its flow, if it cannot."""
        (node,), (ends,) = bridge.nodes, bridge.links
        flow = exact(node.demand or 0)
        option, cost = self.model.cheapest(*ends, flow)
        if cost == math.inf:
            cause = checker.why_forbidden(self.model, ends, flow)
            arc = f"{quote(bridge.root)} -> {quote(node.id)}"
            return f"a demand of {plain(flow)} must pass the arc {arc}, but {cause}"
        total.pairs.append(ends)
        total.options[node.id] = option
        total.cost += cost
        total.bound += cost
        total.root_bound += cost
        return None

    def _add(self, found: Answer, total: _Sum) -> None:
        total.pairs += found.pairs
        total.options.update(found.options)
        total.cost += math.inf if found.cost is None else exact(found.cost)
        total.bound += -math.inf if found.lower_bound is None else exact(found.lower_bound)
        total.subproblems += work_of(found).subproblems
        total.root_bound += work_of(found).root_bound
        total.proven &= found.status == "optimal"
        if found.method != self.task.settings.without_search:
            total.method = found.method
