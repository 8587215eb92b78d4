"""The cheapest trees in order, by Lawler's partition.

The trees of a part, other than its best, fall into smaller parts: those that keep the best tree's
first few arcs and lack the next one, and those that have all of its arcs and more.
"""

import heapq
import itertools
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from hopdp.problem import Instance, model_of
from hopdp.problem.details import Answer
from hopdp.problem.instance import narrowed
from hopdp.problem.parts import made_necessary
from hopdp.proof import checker
from hopdp.solver.answer import answers
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import OutOfTime, Watch, within_gap

Pair = checker.Pair


class _Part(NamedTuple):
    """The trees with the `fixed` arcs and the `present` nodes, and with no `forbidden` arc."""

    fixed: tuple[Pair, ...] = ()
    present: tuple[Hashable, ...] = ()
    forbidden: frozenset[Pair] = frozenset()


def is_settled(found: Answer, watch: Watch) -> bool:
    proven = found.status in ("optimal", "infeasible")
    return proven or within_gap(found.cost, found.lower_bound, watch.gap)


def by_partition(
    instance: Instance, best: Answer, settings: Settings, watch: Watch
) -> Iterator[Answer]:
    """Each tree in turn, from the `best`. OutOfTime if a limit leaves the next one unproven."""
    order, settings = itertools.count(), replace(settings, start=None)
    waiting: list[tuple[Any, int, Answer | None, _Part]] = [(best.cost, next(order), best, _Part())]
    while waiting:  # a part with no tree yet waits at the cost of the tree that it came from
        cost, _, tree, part = heapq.heappop(waiting)
        if tree is None:
            watch.check()
            if (narrower := _instance_of(instance, part)) is None:
                continue
            (tree,) = answers(narrower, [best.hops], settings, watch)
            if not is_settled(tree, watch):
                raise OutOfTime
            if tree.cost is not None:  # it goes before the unsolved parts of the same cost
                heapq.heappush(waiting, (tree.cost, -next(order), tree, part))
            continue
        tree = _pruned(instance, tree, part)
        if not _idle_leaves(instance, tree):
            yield tree
        for smaller in _other_parts(instance, tree, part):
            heapq.heappush(waiting, (cost, next(order), None, smaller))


def _instance_of(instance: Instance, part: _Part) -> Instance | None:
    """None if the part lacks a required arc."""
    model, parents = model_of(instance), {head: tail for tail, head in part.fixed}
    links = {
        (tail, head): arcs
        for (tail, head), arcs in model.links.items()
        if parents.get(head, tail) == tail and (tail, head) not in part.forbidden
    }
    required = [[way for way in ways if way in links] for ways in model.rules.required]
    if not all(required):
        return None
    needed = {*parents, *part.present}
    nodes = [made_necessary(node) if node.id in needed else node for node in instance.nodes]
    return narrowed(instance, links, replace(model.rules, required=required), nodes)


def _idle_leaves(instance: Instance, tree: Answer) -> set[Hashable]:
    """The optional leaves that lower no cost, and that no rule needs."""
    required = {way for ways in model_of(instance).rules.required for way in ways}
    optional = {node.id for node in instance.nodes if node.optional}
    optional -= {arc.tail for arc in tree.arcs}
    idle = (arc for arc in tree.arcs if arc.head in optional and arc.cost >= 0)
    return {arc.head for arc in idle if (arc.tail, arc.head) not in required}


def _pruned(instance: Instance, tree: Answer, part: _Part) -> Answer:
    """Without the idle leaves that its part does not need. In a best tree, those cost nothing."""
    needed = {*part.present, *(head for _, head in part.fixed)}
    while idle := _idle_leaves(instance, tree) - needed:
        options = {head: option for head, option in tree.options.items() if head not in idle}
        pairs = [(tail, head) for tail, head in tree.pairs if head not in idle]
        audit = checker.audit(instance, pairs, tree.hops, options=options)
        tree = replace(tree, arcs=audit.arcs, options=audit.options)
    return tree


def _other_parts(instance: Instance, tree: Answer, part: _Part) -> Iterator[_Part]:
    """Children go before their parents, so that no part needs an optional node without a child."""
    model, fixed = model_of(instance), part.fixed
    entering: dict[Hashable, set[Pair]] = {}
    for ends in model.links:
        if ends not in part.forbidden:
            entering.setdefault(ends[1], set()).add(ends)
    for ends in reversed(tree.pairs):
        if ends in part.fixed:
            continue
        if len(entering[ends[1]]) > 1 or ends[1] not in model.needed:
            yield part._replace(fixed=fixed, forbidden=part.forbidden | {ends})
        fixed += (ends,)
    forbidden, supplied = part.forbidden, tree.parents
    for name in (name for name in entering if name not in supplied):
        if name in model.prizes or any(_can_gain(instance, ends) for ends in entering[name]):
            yield _Part(fixed, (*part.present, name), forbidden)
            forbidden |= entering[name]


def _can_gain(instance: Instance, ends: Pair) -> bool:
    model = model_of(instance)
    return not all(model.never_gains(arc, *ends) for arc in model.links[ends])
