"""Where no cost depends on flow or is negative, prizes become a Steiner tree problem.

A node with a prize becomes a junction, and its twin must be supplied: from it for nothing, or from
the source for the prize. A tree that has the node loses nothing by supplying the twin from there.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace

from hopdp.problem import Node, part_of
from hopdp.problem.details import Answer
from hopdp.problem.features import CATALOGUE, PRIZES
from hopdp.problem.model import stand_in
from hopdp.proof import checker
from hopdp.solver.presolve.reduction import Reduction, Task
from hopdp.solver.pricing.network import Network
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.pricing.tabulate import flat_costs
from hopdp.solver.run.outcome import Outcome, out_of_reach, work_of
from hopdp.support.numeric import exact


@dataclass(frozen=True)
class Twin:
    of: Hashable


class Twins(Reduction):
    preserves = frozenset({PRIZES, CATALOGUE})

    def applies(self) -> bool:
        if not self.model.prizes or list(self.task.limits) != [None]:
            return False
        pricer = Pricer(Network(self.instance, None), self.task.watch)
        if not pricer.flat or flat_costs(pricer).min(initial=0) < 0:
            return False
        return not out_of_reach(self.instance, None)

    def restated(self) -> Task:
        source, prizes = self.instance.source, self.model.prizes
        nodes = [_as_junction(node) if node.id in prizes else node for node in self.instance.nodes]
        links = dict(self.model.links)
        for name, prize in prizes.items():
            nodes.append(Node(Twin(name), self.model.demands[name]))
            links |= stand_in(name, Twin(name)) | stand_in(source, Twin(name), prize)
        task = self.task.on(part_of(self.instance, source, nodes, links, resolved={PRIZES}))
        if (start := task.settings.start) is None:
            return task
        return task.starting({**start, **{Twin(n): n if n in start else source for n in prizes}})

    def restored(self, found: Answer) -> Answer:
        if found.cost is None:
            return found
        pairs = [(tail, head) for tail, head in found.pairs if not isinstance(head, Twin)]
        cost = exact(found.cost)
        if found.status != "optimal":  # it may pay the prize of a node that it has
            cost = checker.audit(self.instance, pairs, None).cost or 0
        bound = -math.inf if found.lower_bound is None else exact(found.lower_bound)
        outcome = Outcome(found.method, cost, bound, work=work_of(found))
        return self.conclude(None, outcome, pairs, found.options)


def _as_junction(node: Node) -> Node:
    return replace(node, demand=0, optional=True, prize=None)
