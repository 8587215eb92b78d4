"""Check and price a tree from the instance alone, in exact arithmetic.

This module uses no solver code: no node numbering, scaled demands or cost tables.
"""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass

from hopdp.errors import quote, suggest
from hopdp.instance import Instance
from hopdp.numeric import Number, plain
from hopdp.solution import TreeArc

Pair = tuple[Hashable, Hashable]


@dataclass(frozen=True)
class Audit:
    """The arcs that hang from the source, depth first, and what is wrong with the tree.

    `cost` is exact. It is None unless the only fault, if any, is depth.
    """

    arcs: tuple[TreeArc, ...]
    cost: Number | None
    violations: tuple[str, ...]


def audit(instance: Instance, pairs: Iterable[Pair], hops: int | None) -> Audit:
    """Check the tree with these (tail, head) arcs."""
    violations: list[str] = []
    parents = _parents(instance, pairs, violations)
    depths = _depths(instance, parents)
    violations += _disconnected(instance, parents, depths)

    flows = dict(instance._demands)
    for name in reversed(depths):
        if parents[name] in flows:
            flows[parents[name]] += flows[name]
    arcs, costs = [], []
    for head, depth in depths.items():
        tail, flow = parents[head], flows[head]
        parallel = instance._links.get((tail, head), [])
        cost = min((instance._price(arc, tail, head, flow) for arc in parallel), default=math.inf)
        if parallel and cost == math.inf:
            limit = max(arc._value("capacity") for arc in parallel)
            over = plain(flow) > limit
            cause = f"its capacity is {plain(limit)}" if over else "its cost there is inf"
            fault = f"{_arc(tail, head)} carries {plain(flow)}, but {cause}"
            violations.append(f"forbidden flow: {fault}")
        arcs.append(TreeArc(tail, head, plain(flow), depth, plain(cost)))
        costs.append(cost)

    total = None if violations else sum(costs)
    violations += [
        f"too deep: node {quote(name)} is at depth {depth}, and the hop limit is {hops}"
        for name, depth in depths.items()
        if hops is not None and depth > hops
    ]
    return Audit(tuple(arcs), total, tuple(violations))


def _arc(tail: Hashable, head: Hashable) -> str:
    return f"arc {quote(tail)} -> {quote(head)}"


def _parents(
    instance: Instance, pairs: Iterable[Pair], violations: list[str]
) -> dict[Hashable, Hashable]:
    """Each node's first parent."""
    ids = {instance.source, *instance._demands}
    parents: dict[Hashable, Hashable] = {}
    for tail, head in pairs:
        unknown = [name for name in (tail, head) if name not in ids]
        violations += [
            f"unknown node: {quote(n)} in {_arc(tail, head)}{suggest(n, ids)}" for n in unknown
        ]
        if head == instance.source:
            violations.append(f"the source has a parent: {_arc(tail, head)}")
        elif not unknown and (tail, head) not in instance._links:
            violations.append(f"no such arc: the instance has no {_arc(tail, head)}")
        if head in parents:
            both = f"{quote(parents[head])} and {quote(tail)}"
            violations.append(f"two parents: node {quote(head)} hangs from {both}")
        elif head in instance._demands:
            parents[head] = tail
    return parents


def _depths(instance: Instance, parents: dict[Hashable, Hashable]) -> dict[Hashable, int]:
    children: dict[Hashable, list[Hashable]] = {}
    for name in reversed(instance._demands):
        if name in parents:
            children.setdefault(parents[name], []).append(name)
    depths: dict[Hashable, int] = {}
    pending = [(child, 1) for child in children.get(instance.source, [])]
    while pending:
        name, depth = pending.pop()
        depths[name] = depth
        pending += [(child, depth + 1) for child in children.get(name, [])]
    return depths


def _disconnected(
    instance: Instance, parents: dict[Hashable, Hashable], depths: dict[Hashable, int]
) -> Iterator[str]:
    """The causes: the nodes that merely hang below one are not listed."""
    tails, seen = set(parents.values()), {instance.source, *depths}
    for node in instance.nodes:
        needed = not node.optional or node.id in tails
        if needed and node.id not in seen and node.id not in parents:
            yield f"missing node: {quote(node.id)} has no parent"
    for name in parents:
        walk = []
        while name in parents and name not in seen:
            seen.add(name)
            walk.append(name)
            name = parents[name]
        if name in walk:
            yield "cycle: " + " -> ".join(map(quote, [name, *reversed(walk[walk.index(name) :])]))
