"""What the table of a tree says about each arc, beyond its flow and cost."""

import re
from collections.abc import Hashable
from dataclasses import replace

from hopdp.problem.catalogue import size_for
from hopdp.problem.instance import Instance, model_of
from hopdp.problem.solution import Solution
from hopdp.support.numeric import Number

_TAKEN = re.compile(r"(?i)(tail|head|flow|depth|cost|size)\s*([(\[].*)?")


def with_details(instance: Instance, solution: Solution) -> Solution:
    model = model_of(instance)
    if not instance.catalogue and not any(arc.row for arc in instance.arcs):
        return solution
    flows: dict[Hashable, Number] = {**model.demands, **dict.fromkeys(model.sources, 0)}
    details = []
    for used in reversed(solution.arcs):
        tail, head, flow = used.tail, used.head, flows[used.head]
        flows[tail] += flow
        arcs = model.links[tail, head]
        costs = [model.price(arc, tail, head, flow) for arc in arcs]
        size, row = size_for(instance.catalogue, flow), arcs[costs.index(min(costs))].row or {}
        own = {f"input {n}" if _TAKEN.fullmatch(n) else n: v for n, v in row.items()}
        details.append({"size": size.name} | own if size else own)
    return replace(solution, details=tuple(reversed(details)))
