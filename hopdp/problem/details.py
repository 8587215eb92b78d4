"""What the table of a tree says about each arc, beyond its flow and cost."""

import re
from collections.abc import Hashable
from dataclasses import replace

from hopdp.problem.catalogue import size_for
from hopdp.problem.instance import Instance, model_of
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
        arcs = model.links[tail, head]
        costs = (
            [model.price(arc, tail, head, flow) for arc in arcs] if arcs[1:] else [exact(used.cost)]
        )
        size, arc = size_for(instance.catalogue, flow), arcs[costs.index(min(costs))]
        if size:
            length = arc.attributes.get("c", arc.attributes.get("length", 0))
            built[size.name].append((exact(length), min(costs)))
        row = arc.row or {}
        own = {f"input {n}" if _TAKEN.fullmatch(n) else n: v for n, v in row.items()}
        details.append({"size": size.name} | own if size else own)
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
