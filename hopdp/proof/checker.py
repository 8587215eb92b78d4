"""Check and price a tree from the instance alone, in exact arithmetic.

This module uses no solver code: no node numbering, scaled demands or cost tables.
"""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from hopdp.problem import Instance, TreeArc, model_of, value_of
from hopdp.problem.catalogue import Size
from hopdp.problem.model import Choice, Model
from hopdp.proof.rules import breaches, describe
from hopdp.support.errors import quote, suggest
from hopdp.support.numeric import Number, exact, plain

Pair = tuple[Hashable, Hashable]


@dataclass(frozen=True)
class Audit:
    """The arcs that hang from a source, depth first, and what is wrong with the tree.

    `cost` is exact, and includes the prizes. It is None unless the only faults, if any, are depth
    and layout rules, and each arc has a cost. `faulty` are the arcs that the violations are about.
    """

    arcs: tuple[TreeArc, ...]
    cost: Number | None
    violations: tuple[str, ...]
    faulty: tuple[Pair, ...]
    choices: Mapping[Hashable, Choice]
    """By head: the arc and the size that its cost is for."""

    @property
    def size(self) -> float:
        """The sum of the absolute costs and the prizes, to which tolerances are relative."""
        gains = sum(min(0, arc.cost) for arc in self.arcs)
        return float(self.cost or 0) - 2 * gains


def audit(
    instance: Instance,
    pairs: Iterable[Pair],
    hops: int | None,
    sizes: Mapping[Pair, str] | None = None,
) -> Audit:
    """Check the tree with these (tail, head) arcs. One of the `sizes` replaces the cheapest."""
    model, pairs = model_of(instance), list(pairs)
    violations: list[str] = []
    parents = _parents(model, pairs, violations)
    depths = _depths(model, parents)
    violations += _disconnected(model, parents, depths)

    # Above an arc that does not exist, or a node that is too deep, a flow may be one that the
    # cost need not have a value for.
    flows, strained = dict(model.demands), set[Hashable]()
    for name in reversed(depths):
        if (parent := parents[name]) in flows:
            flows[parent] += flows[name]
        if name in strained or (parent, name) not in model.links or depths[name] > (hops or 1e99):
            strained |= {name, parent}
    arcs, choices = [], {}
    for head, depth in depths.items():
        tail, flow = parents[head], flows[head]
        size = _stated_size(model, (tail, head), sizes or {}, violations)
        try:
            choices[head] = model.cheapest(tail, head, flow, size)
        except Exception:
            if head not in strained:
                raise
        cost = choices[head].cost if head in choices else math.inf
        if head in choices and cost == math.inf:
            cause = why_forbidden(model, (tail, head), flow, size)
            fault = f"{describe(tail, head)} carries {plain(flow)}, but {cause}"
            violations.append(f"forbidden flow: {fault}")
        arcs.append(TreeArc(tail, head, plain(flow), depth, plain(cost)))

    costs = [choices[head].cost if head in choices else math.inf for head in depths]
    costs += model.left_out(parents).values()
    total = None if violations or math.inf in costs else sum(costs)
    violations += [
        f"too deep: node {quote(name)} is at depth {depth}, and the hop limit is {hops}"
        for name, depth in depths.items()
        if hops is not None and depth > hops
    ]
    broken = tuple(breaches(model, parents, flows)) if model.rules else ()
    violations += [each.message for each in broken]
    sound = {(a.tail, a.head) for a in arcs if a.cost < math.inf and a.depth <= (hops or a.depth)}
    faulty = [pair for pair in pairs if pair not in sound] + [a for b in broken for a in b.arcs]
    return Audit(tuple(arcs), total, tuple(violations), tuple(dict.fromkeys(faulty)), choices)


def _stated_size(
    model: Model, ends: Pair, stated: Mapping[Pair, str], violations: list[str]
) -> Size | None:
    if not model.catalogue or not (name := stated.get(ends)):
        return None
    sizes = {size.name: size for size in model.catalogue}
    if name not in sizes:
        hint = suggest(name, sizes)
        violations.append(f"unknown size: {describe(*ends)} has {quote(name)}{hint}")
    return sizes.get(name)


def why_forbidden(model: Model, ends: Pair, flow: Number, stated: Size | None = None) -> str:
    """Why no arc of this link can carry the flow."""
    arcs = model.links[ends]
    roomy = [arc for arc in arcs if flow <= exact(value_of(arc, "capacity"))]
    if not roomy:
        return f"its capacity is {plain(max(value_of(arc, 'capacity') for arc in arcs))}"
    if any(map(model.sizing.applies_to, roomy)):
        size = stated or model.sizing.largest
        only = stated or len(model.catalogue) == 1
        which = "its size" if only else "the largest size of the catalogue"
        if flow > exact(size.capacity):
            return f"{which}, {quote(size.name)}, carries {plain(size.capacity)}"
    return "its cost there is inf"


def _parents(
    model: Model, pairs: Iterable[Pair], violations: list[str]
) -> dict[Hashable, Hashable]:
    """Each node's first parent."""
    ids = {*model.sources, *model.demands}
    parents: dict[Hashable, Hashable] = {}
    for tail, head in pairs:
        unknown = [name for name in (tail, head) if name not in ids]
        violations += [
            f"unknown node: {quote(n)} in {describe(tail, head)}{suggest(n, ids)}" for n in unknown
        ]
        if head in model.sources:
            violations.append(f"the source has a parent: {describe(tail, head)}")
        elif not unknown and (tail, head) not in model.links:
            violations.append(f"no such arc: the instance has no {describe(tail, head)}")
        if head in parents:
            both = f"{quote(parents[head])} and {quote(tail)}"
            violations.append(f"two parents: node {quote(head)} hangs from {both}")
        elif head in model.demands:
            parents[head] = tail
    return parents


def _depths(model: Model, parents: dict[Hashable, Hashable]) -> dict[Hashable, int]:
    children: dict[Hashable, list[Hashable]] = {}
    for name in reversed(model.demands):
        if name in parents:
            children.setdefault(parents[name], []).append(name)
    depths: dict[Hashable, int] = {}
    pending = [(child, 1) for top in model.sources[::-1] for child in children.get(top, [])]
    while pending:
        name, depth = pending.pop()
        depths[name] = depth
        pending += [(child, depth + 1) for child in children.get(name, [])]
    return depths


def _disconnected(
    model: Model, parents: dict[Hashable, Hashable], depths: dict[Hashable, int]
) -> Iterator[str]:
    """The causes: the nodes that merely hang below one are not listed."""
    tails, seen = set(parents.values()), {*model.sources, *depths}
    for node in model.nodes:
        needed = (not node.optional and node.prize is None) or node.id in tails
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
