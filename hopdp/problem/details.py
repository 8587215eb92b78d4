"""What the table of a tree says about each arc, beyond its flow and cost."""

import re
from collections.abc import Hashable
from dataclasses import replace

from hopdp.problem.instance import Instance, model_of
from hopdp.problem.parts import length_of
from hopdp.problem.solution import Solution
from hopdp.support.numeric import Number, exact, plain

_TAKEN = re.compile(r"(?i)(tail|head|flow|depth|cost|size)\s*([(\[].*)?")


def with_details(instance: Instance, solution: Solution) -> Solution:
    model = model_of(instance)
    if model.prizes and solution.cost is not None:
        paid = model.left_out(solution.parents)
        solution = replace(solution, left_out=tuple(paid), prizes=plain(sum(paid.values())))
    if not instance.catalogue and not any(arc.row for arc in instance.arcs):
        return solution
    flows: dict[Hashable, Number] = {**model.demands, **dict.fromkeys(model.sources, 0)}
    details = []
    built: dict[str, list[tuple[Number, Number]]] = {size.name: [] for size in instance.catalogue}
    for used in reversed(solution.arcs):
        tail, head, flow = used.tail, used.head, flows[used.head]
        flows[tail] += flow
        arc, size, cost = model.cheapest(tail, head, flow)
        if size:
            built[size.name].append((exact(length_of(arc)), cost))
        row = arc.row or {}
        own = {f"input {n}" if _TAKEN.fullmatch(n) else n: v for n, v in row.items()}
        named: dict[str, object] = {"size": size.name if size else None}
        details.append(named | own if instance.catalogue else own)
    sizes = (
        {
            "size": name,
            "count": len(own),
            "length": plain(sum(each[0] for each in own)),
            "cost": plain(sum(each[1] for each in own)),
        }
        for name, own in built.items()
        if own
    )
    return replace(solution, details=tuple(reversed(details)), sizes=tuple(sizes))
