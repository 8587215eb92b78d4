"""A whole solve: whatever stops the search, the best tree that is known is kept."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hopdp.problem import Instance, Solution
from hopdp.problem.details import with_details
from hopdp.proof import checker
from hopdp.solver.presolve.contradiction import contradiction
from hopdp.solver.presolve.first_tree import simple_tree
from hopdp.solver.presolve.rooted import Rooted
from hopdp.solver.reduce import solve_reduced
from hopdp.solver.run.outcome import Outcome, conclude
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import Watch
from hopdp.support.errors import Interrupted
from hopdp.support.numeric import plain


def answer(
    instance: Instance, limits: Sequence[int | None], settings: Settings, watch: Watch
) -> list[Solution]:
    """One solution for each limit, where None is no limit."""

    def without_search(hops: int | None, reason: str | None) -> Solution:
        outcome = Outcome(
            settings.first_method, lower_bound=math.inf if reason else -math.inf, reason=reason
        )
        return conclude(instance, hops, outcome, (), settings.backend, watch.seconds)

    rooted, reasons = Rooted(instance), {hops: contradiction(instance, hops) for hops in limits}
    if settings.start is not None:
        settings = replace(settings, start=rooted.parents(settings.start))
    left = [rooted.limit(hops) for hops in limits if not reasons[hops]]
    try:
        found = solve_reduced(rooted.instance, left, settings, watch) if left else []
    except KeyboardInterrupt:
        watch.interrupted = True
        found = [replace(without_search(None, None), hops=hops) for hops in left]
    best = (rooted.restored(_with_best_tree(rooted.instance, each, settings)) for each in found)
    solutions = [
        without_search(hops, reasons[hops]) if reasons[hops] else with_details(instance, next(best))
        for hops in limits
    ]
    for solution in solutions:
        watch.log(solution.cost, solution.lower_bound)
    if watch.interrupted:
        raise Interrupted(*solutions)
    return solutions


def _with_best_tree(instance: Instance, solution: Solution, settings: Settings) -> Solution:
    if solution.status in ("optimal", "infeasible"):
        return solution
    trees = [simple_tree(instance, solution.hops) if solution.cost is None else None]
    if start := settings.start:
        trees.append(
            checker.audit(instance, zip(start.values(), start, strict=True), solution.hops)
        )
    for tree in filter(None, trees):
        cost = plain(tree.cost or 0)
        if not tree.violations and (solution.cost is None or cost < solution.cost):
            solution = replace(solution, status="feasible", cost=cost, arcs=tree.arcs)
    return solution
