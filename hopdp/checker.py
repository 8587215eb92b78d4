"""Check and price a tree from the instance alone, in exact arithmetic.

This module uses no solver code: no node numbering, scaled demands or cost tables.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from hopdp.errors import quote
from hopdp.instance import Instance
from hopdp.numeric import Number, plain
from hopdp.solution import TreeArc


@dataclass(frozen=True)
class Audit:
    """A tree's arcs in depth-first order and their exact total. Valid if nothing is violated."""

    arcs: tuple[TreeArc, ...]
    cost: Number
    violations: tuple[str, ...]


def audit(instance: Instance, parents: Mapping[Hashable, Hashable], hops: int | None) -> Audit:
    demands = instance._demands
    violations = [f"{quote(node)} is not a demand node" for node in parents if node not in demands]
    children: dict[Hashable, list[Hashable]] = {}
    for node in instance.nodes:
        if node.id in parents and node.id in demands:
            children.setdefault(parents[node.id], []).append(node.id)

    depths: dict[Hashable, int] = {}
    pending = [(instance.source, 0)]
    while pending:
        name, depth = pending.pop()
        depths[name] = depth
        pending += [(child, depth + 1) for child in reversed(children.get(name, []))]
    for node in instance.nodes:
        if node.id not in depths and (node.id in parents or not node.optional):
            violations.append(f"node {quote(node.id)} is not connected to the source")
    del depths[instance.source]

    flows = dict(demands)
    for name in reversed(depths):
        if parents[name] in flows:
            flows[parents[name]] += flows[name]

    arcs, total = [], []
    for head, depth in depths.items():
        tail, flow = parents[head], flows[head]
        label = f"arc {quote(tail)} -> {quote(head)}"
        parallel = instance._links.get((tail, head), [])
        cost = min((instance._price(arc, tail, head, flow) for arc in parallel), default=math.inf)
        if not parallel:
            violations.append(f"there is no {label}")
        elif cost == math.inf:
            violations.append(f"{label} cannot carry a flow of {plain(flow)}")
        if hops is not None and depth > hops:
            violations.append(f"node {quote(head)} is at depth {depth}; the limit is {hops}")
        arcs.append(TreeArc(tail, head, plain(flow), depth, plain(cost)))
        total.append(cost)
    return Audit(tuple(arcs), sum(total), tuple(violations))
