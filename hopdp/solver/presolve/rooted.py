"""An instance with layout rules, restated with one source and as few rules as can be.

Several sources, or a supply, become ordinary nodes below a new root, on free arcs whose capacities
are the supplies. Leaves and required arcs only take links away. The methods keep what is left.
"""

import math
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace

from hopdp.problem import Instance, Solution, model_of, part_of
from hopdp.problem.model import Links, Model, edges_of, stand_in
from hopdp.problem.parts import Inlet, made_necessary
from hopdp.problem.rules import Rules
from hopdp.proof import checker
from hopdp.solver.pricing.network import ROOT
from hopdp.solver.run.outcome import blocked, out_of_reach
from hopdp.support.errors import InternalError

DENSE = 12
"""A graph with this many links a node is taken to have crossings."""


class Rooted:
    """`instance` has the same trees as `given`, each `deeper` by 0 or 1."""

    def __init__(self, given: Instance) -> None:
        self.given = self.instance = given
        model = model_of(given)
        supply = {n: own for n, own in model.rules.supply.items() if own < model.constants["total"]}
        self.deeper = int(len(model.sources) > 1 or bool(supply))
        if not model.rules and not self.deeper:
            return
        links = dict(model.usable_links)
        needed = {end for ways in model.rules.required for end in ways[0]}
        nodes = [
            made_necessary(node) if node.id in needed else node
            for node in given.nodes
            if node.id in model.demands
        ]
        rules = _binding(model, links)
        for name in model.sources * self.deeper:
            nodes.append(Inlet(name, 0))
            links |= stand_in(ROOT, name, 0, supply.get(name))
        self.instance = part_of(given, ROOT if self.deeper else given.source, nodes, links, rules)

    def limit(self, hops: int | None) -> int | None:
        return hops and hops + self.deeper

    def parents(self, tree: Mapping[Hashable, Hashable]) -> dict[Hashable, Hashable]:
        return {**tree, **dict.fromkeys(model_of(self.given).sources * self.deeper, ROOT)}

    def restored(self, found: Solution) -> Solution:
        """The solution for the given instance, whose own rules its tree is checked against."""
        if self.instance is self.given:
            return found
        given, hops = self.given, found.hops and found.hops - self.deeper
        named = replace(found, hops=hops, source=given.source, sources=given.sources)
        if found.status == "infeasible":
            usual = out_of_reach(self.instance, found.hops), blocked(self.instance, found.hops)
            reason = blocked(given, hops) if found.reason in usual else found.reason
            return replace(named, reason=out_of_reach(given, hops) or reason)
        if found.cost is None:
            return named
        audit = checker.audit(given, ((a.tail, a.head) for a in found.arcs if a.tail != ROOT), hops)
        if audit.violations or not math.isclose(audit.cost or 0, found.cost, rel_tol=1e-12):
            faults = "; ".join(audit.violations) or "its cost differs"
            raise InternalError(f"the answer of method {found.method} failed its check: {faults}")
        return replace(named, arcs=audit.arcs)


def _binding(model: Model, links: Links) -> Rules:
    """The rules that a tree of these links could still break."""
    rules, leaving = model.rules, Counter(tail for tail, _ in links)
    one_way = {head for tail, head in links if (head, tail) not in links}
    # A node's parent is none of its children.
    most = {n: count - (n not in one_way and n in model.demands) for n, count in leaving.items()}
    children = {name: limit for name, limit in rules.children.items() if limit < most.get(name, 0)}
    plane, sparse = rules.plane, len(links) < DENSE * len(model.nodes)
    if plane and sparse and not any(plane.crossings(edges_of(links))):
        plane = None
    return Rules(children, {}, [ways for ways in rules.required if len(ways) > 1], plane)
