"""A whole `rank`: the best tree as usual, and then the others by whichever way suits."""

import itertools
import logging
from collections.abc import Iterator
from dataclasses import replace

from hopdp.problem import Instance, Solution, model_of
from hopdp.problem.details import Answer, with_details
from hopdp.problem.features import CATALOGUE, LAYOUT, PRIZES, SOURCES, SUPPLY
from hopdp.proof import checker
from hopdp.solver.answer import answers
from hopdp.solver.presolve.reduction import Task
from hopdp.solver.presolve.rooted import Rooted
from hopdp.solver.pricing.network import ROOT, Network
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.ranking import by_partition, is_settled
from hopdp.solver.reduce import FEW_NODES
from hopdp.solver.run.native import WIDTHS
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import OutOfTime, Watch
from hopdp.support.errors import InternalError, Interrupted
from hopdp.support.numeric import plain

LISTED = frozenset({SOURCES, SUPPLY, PRIZES, CATALOGUE, *LAYOUT})
"""The features with which one search can list the trees."""


def ranked(
    instance: Instance, hops: int | None, count: int, settings: Settings, watch: Watch
) -> tuple[list[Solution], bool]:
    """The trees whose places are proven, and whether no limit has cut the list short."""
    (best,) = answers(instance, [hops], settings, watch)
    trees: list[Answer] = []
    complete = is_settled(best, watch)
    try:
        if complete and best.cost is not None:
            way = by_one_search if _suits_one_search(instance, settings, watch) else _by_partition
            for tree in itertools.islice(way(instance, best, count, settings, watch), count):
                trees.append(_placed(tree, best, watch))
    except OutOfTime:
        complete = False
        trees = trees or [best]
    trees.sort(key=lambda tree: tree.cost or 0)
    solutions = [with_details(instance, tree, watch.cpu_seconds) for tree in trees]
    if watch.interrupted:
        raise Interrupted(*solutions or [with_details(instance, best, watch.cpu_seconds)])
    if not complete:
        cause = watch.shortfall or "the time limit came"
        logging.getLogger("hopdp").warning("%s: only %d trees are ranked", cause, len(trees))
    return solutions, complete


def _suits_one_search(instance: Instance, settings: Settings, watch: Watch) -> bool:
    """Trees that differ only in idle optional nodes would be too many for it."""
    model = model_of(instance)
    if settings.backend != "c" or watch.gap or not model.features <= LISTED:
        return False
    if any(node.optional for node in instance.nodes) or not model.usable_links:
        return False
    size = len(model.demands) + len(model.sources)
    wanted = settings.method == "pruned" or (settings.method == "auto" and size >= FEW_NODES)
    return wanted and size <= WIDTHS[-1]


def _by_partition(
    instance: Instance, best: Answer, _count: int, settings: Settings, watch: Watch
) -> Iterator[Answer]:
    return by_partition(instance, best, settings, watch)


def by_one_search(
    instance: Instance, best: Answer, count: int, settings: Settings, watch: Watch
) -> Iterator[Answer]:
    from hopdp.solver.methods.pruned.listing import Listing

    task = Rooted(Task(instance, [best.hops], settings, watch).starting(best.parents)).restated()
    network = Network(task.instance, task.hops)
    if not network.links:
        yield best
        return
    listing = Listing(Pricer(network, watch), settings, count)
    for parents in listing.trees(network.numbered(task.settings.start or {})):
        pairs = [(tail, head) for tail, head in network.pairs(parents) if tail != ROOT]
        audit = checker.audit(instance, pairs, best.hops)
        if audit.violations:
            raise InternalError(f"a ranked tree failed its check: {'; '.join(audit.violations)}")
        own = replace(best, method="pruned", cost=plain(audit.cost or 0))
        yield replace(own, arcs=audit.arcs, options=audit.options)


def _placed(tree: Answer, best: Answer, watch: Watch) -> Answer:
    """Its status and bound are about the whole instance, so only an optimal tree is called so."""
    is_optimal = best.status == "optimal" and (tree.cost or 0) <= (best.cost or 0)
    return replace(
        tree,
        status="optimal" if is_optimal else "feasible",
        lower_bound=tree.cost if is_optimal else best.lower_bound,
        seconds=round(watch.seconds, 6),
    )
