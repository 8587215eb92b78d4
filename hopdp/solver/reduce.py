"""What `auto` does before any search: it drops, joins and separates parts of the graph.

Each step makes a smaller instance, whose tree is then put back in the user's own nodes and arcs.
"""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace

from hopdp.problem import Instance, Solution, model_of, part_of
from hopdp.problem.instance import highest
from hopdp.proof import checker
from hopdp.solver.limits import solve_limits
from hopdp.solver.presolve.blocks import Block, needed_blocks
from hopdp.solver.presolve.chains import Chains
from hopdp.solver.presolve.dual_ascent import dual_ascent
from hopdp.solver.presolve.twins import Twin, with_twins
from hopdp.solver.pricing.network import Network, depth_of
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.pricing.tabulate import flat_costs
from hopdp.solver.run.outcome import Outcome, conclude, hold_against, out_of_reach
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import OutOfTime, Watch
from hopdp.support.errors import quote
from hopdp.support.numeric import Number, exact, plain

# These settings affect only speed.
FEW_NODES = 13
"""With fewer that have a demand, the recurrence is quicker than dual ascent."""
DENSE = 12
"""A graph with this many links a node is taken to be one block."""
NEAR_TREE = 3
"""If no block has more cycles than about this, they are first solved without the hop limit."""


def solve_reduced(
    instance: Instance, limits: Sequence[int | None], settings: Settings, watch: Watch
) -> list[Solution]:
    """As `solve_limits`. Several limits share one search, layout rules tie the parts of a
    graph together, and prizes leave their flows unknown. So only dead ends go then."""
    deepest = highest(limits)
    if settings.method != "auto" or len(instance.nodes) < FEW_NODES:
        return solve_limits(instance, limits, settings, watch)
    model = model_of(instance)
    if len(limits) == 1 and not model.rules:
        if not model.prizes:
            return [_Steps(settings, watch).by_blocks(instance, deepest)]
        if deepest is None and (found := _Steps(settings, watch).by_twins(instance)):
            return [found]
    blocks = _blocks(instance, deepest)
    trimmed = instance if blocks is None else _without_dead_ends(instance, blocks)
    return solve_limits(trimmed, limits, _starting(settings, trimmed, settings.start), watch)


def _blocks(instance: Instance, hops: int | None) -> list[Block] | None:
    dense = len(model_of(instance).links) > DENSE * len(instance.nodes)
    return None if dense or out_of_reach(instance, hops) else needed_blocks(instance)


def _separable(blocks: list[Block], hops: int | None) -> bool:
    free = hops is None or hops >= sum(len(block.nodes) for block in blocks)
    return free or all(len(block.links) <= 2 * (len(block.nodes) + NEAR_TREE) for block in blocks)


def largest_part(instance: Instance, hops: int | None) -> tuple[Instance, int | None]:
    """What is left for the methods, with its hop limit, as far as the graph alone tells."""
    if len(instance.nodes) < FEW_NODES or not (blocks := _blocks(instance, hops)):
        return instance, hops
    if model_of(instance).rules or model_of(instance).prizes or not _separable(blocks, hops):
        return _without_dead_ends(instance, blocks), hops
    block = max(blocks, key=lambda block: len(block.links))
    return Chains(part_of(instance, block.root, block.nodes, block.links)).instance, None


def _without_dead_ends(instance: Instance, blocks: list[Block]) -> Instance:
    kept = {node.id for block in blocks for node in block.nodes} | model_of(instance).prizes.keys()
    if len(kept) == len(model_of(instance).demands):
        return instance
    links = {ends: arcs for block in blocks for ends, arcs in block.links.items()}
    return part_of(instance, instance.source, [n for n in instance.nodes if n.id in kept], links)


def _starting(
    settings: Settings, part: Instance, parents: Mapping[Hashable, Hashable] | None
) -> Settings:
    """The settings, with what a tree of the whole becomes in this part, if that is a tree."""
    nodes, start = model_of(part).demands, {}
    for head, tail in (parents or {}).items():
        while parents and head in nodes and tail not in nodes and tail not in (part.source, None):
            tail = parents.get(tail)
        if head in nodes:
            start[head] = tail
    valid = (
        start and not checker.audit(part, zip(start.values(), start, strict=True), None).violations
    )
    return replace(settings, start=start if valid else None)


def _overloaded(instance: Instance, bridge: Block) -> str:
    (node,), (ends,) = bridge.nodes, bridge.links
    flow = plain(exact(node.demand or 0))
    cause = checker.why_forbidden(model_of(instance), ends, exact(node.demand or 0))
    arc = f"{quote(bridge.root)} -> {quote(node.id)}"
    return f"a demand of {flow} must pass the arc {arc}, but {cause}"


class _Steps:
    def __init__(self, settings: Settings, watch: Watch) -> None:
        self.settings, self.watch, self.start = settings, watch, settings.start

    def by_twins(self, instance: Instance) -> Solution | None:
        """None unless all costs are fixed and at least 0."""
        pricer = Pricer(Network(instance, None), Watch())
        if not pricer.flat or flat_costs(pricer).min(initial=0) < 0 or out_of_reach(instance, None):
            return None
        if self.start is not None:
            own: dict[Hashable, Hashable] = {
                Twin(n): n if n in self.start else instance.source for n in pricer.model.prizes
            }
            self.start = {**self.start, **own}
        found = self.by_blocks(with_twins(instance), None)
        if found.cost is None:
            return found
        pairs = [(arc.tail, arc.head) for arc in found.arcs if not isinstance(arc.head, Twin)]
        cost = exact(found.cost)
        if found.status != "optimal":  # it may pay the prize of a node that it has
            cost = checker.audit(instance, pairs, None).cost or 0
        bound = -math.inf if found.lower_bound is None else exact(found.lower_bound)
        return self._conclude(instance, None, Outcome(found.method, cost, bound), pairs)

    def by_blocks(self, instance: Instance, hops: int | None) -> Solution:
        if (blocks := _blocks(instance, hops)) is None:
            return self._by_ascent(instance, hops)
        if _separable(blocks, hops):
            try:
                found = self._apart(instance, blocks)
            except Exception:
                # A cost needs no value at a flow that only deeper trees have.
                if hops is None or self.watch.aborted:
                    raise
            else:
                fits = hops is None or depth_of(found.parents) <= hops
                if fits and (found.status != "unknown" or hops is None):
                    return replace(found, hops=hops)
        return self._by_ascent(_without_dead_ends(instance, blocks), hops)

    def _apart(self, instance: Instance, blocks: list[Block]) -> Solution:
        """The largest block goes last, so that its progress can be reported as the whole's."""
        model, watch, outer = model_of(instance), self.watch, self.watch.rest
        pairs: list[checker.Pair] = []
        cost: Number = 0
        bound: Number = 0  # exact, or a huge cost would round the gap of another part away
        method, proven = self.settings.without_search, True
        blocks = sorted(blocks, key=lambda block: len(block.links))
        for left, block in zip(range(len(blocks), 0, -1), blocks, strict=True):
            if len(block.nodes) == 1:
                ((ends, arcs),), flow = block.links.items(), exact(block.nodes[0].demand or 0)
                pairs.append(ends)
                if (price := min(model.price(arc, *ends, flow) for arc in arcs)) == math.inf:
                    none = Outcome(
                        method, lower_bound=math.inf, reason=_overloaded(instance, block)
                    )
                    return self._conclude(instance, None, none, ())
                cost, bound = cost + price, bound + price
                continue
            chains = Chains(part_of(instance, block.root, block.nodes, block.links))
            known = left == 1 and outer is not None and proven
            with watch.part((outer or 0) + float(cost) if known else None, 1 / min(left, 2)):
                found = self._by_ascent(chains.instance, None)
            if found.status == "infeasible":
                return replace(found, source=instance.source)
            pairs += chains.expanded(found)
            cost += math.inf if found.cost is None else exact(found.cost)
            bound += -math.inf if found.lower_bound is None else exact(found.lower_bound)
            proven = proven and found.status == "optimal"
            if found.method != self.settings.without_search:
                method = found.method
        outcome = Outcome(method, cost, bound if proven or bound < cost else -math.inf)
        return self._conclude(instance, None, outcome, pairs)

    def _by_ascent(self, instance: Instance, hops: int | None) -> Solution:
        """With optional nodes and fixed costs, drop the arcs that dual ascent rules out."""
        consumers = sum(not node.optional for node in instance.nodes)
        suited = FEW_NODES <= consumers < len(instance.nodes) and self.settings.backend == "c"
        if not suited or out_of_reach(instance, hops):
            return self._search(instance, hops)
        pricer = Pricer(network := Network(instance, hops), self.watch)
        try:
            if not pricer.flat or (costs := flat_costs(pricer)[:, 0]).min() < 0:
                return self._search(instance, hops)
        except OutOfTime:
            return self._search(instance, hops)
        if (ascent := dual_ascent(pricer, costs, branch=True)).parents is None:
            return self._search(instance, hops)
        name, whole = network.ids, model_of(instance).links
        self.start = {name[head]: name[tail] for head, tail in ascent.parents.items()}
        kept = [(name[t], name[h]) for t, h in (network.links[link] for link in ascent.useful)]
        kept += zip(self.start.values(), self.start, strict=True)
        part = part_of(instance, instance.source, instance.nodes, {e: whole[e] for e in kept})
        shrunk = len(model_of(part).links) < 0.8 * len(whole)
        found = (self.by_blocks if shrunk else self._search)(part, hops)
        hold_against(found, network.audit(ascent.parents, hops))
        if found.method == self.settings.without_search or ascent.bound >= ascent.cost:
            found = replace(found, method="dual-ascent")
        if found.status == "optimal":
            return found
        trees = [found.parents] if found.cost is not None else []
        audits = [network.audit(t, hops) for t in (ascent.parents, *map(network.numbered, trees))]
        best = min(audits, key=lambda audit: audit.cost or 0)
        cost = best.cost or 0
        bound = max(ascent.bound, found.lower_bound or 0)
        pairs = [(arc.tail, arc.head) for arc in best.arcs]
        return self._conclude(instance, hops, Outcome(found.method, cost, bound), pairs)

    def _search(self, instance: Instance, hops: int | None) -> Solution:
        settings = _starting(self.settings, instance, self.start)
        return solve_limits(instance, [hops], settings, self.watch)[0]

    def _conclude(
        self, instance: Instance, hops: int | None, outcome: Outcome, pairs: Iterable[checker.Pair]
    ) -> Solution:
        return conclude(instance, hops, outcome, pairs, self.settings.backend, self.watch.seconds)
