"""A whole solve: whatever stops the search, the best tree that is known is kept."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hopdp.problem import Instance, Solution
from hopdp.problem.details import with_details
from hopdp.solver.known_trees import with_known_trees
from hopdp.solver.presolve.contradiction import contradiction
from hopdp.solver.presolve.rooted import Rooted
from hopdp.solver.reduce import solve_reduced
from hopdp.solver.run.outcome import Outcome, conclude
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import OutOfTime, Watch, within_gap
from hopdp.support.errors import Interrupted


def answer(
    instance: Instance, limits: Sequence[int | None], settings: Settings, watch: Watch
) -> list[Solution]:
    """One solution for each limit, where None is no limit."""

    def without_search(hops: int | None, reason: str | None = None) -> Solution:
        bound = math.inf if reason else -math.inf
        outcome = Outcome(settings.without_search, lower_bound=bound, reason=reason)
        return conclude(instance, hops, outcome, (), settings.backend, watch.seconds)

    reasons = {hops: contradiction(instance, hops) for hops in limits}
    left = [hops for hops in limits if not reasons[hops]]
    try:
        searched = dict(zip(left, _search(instance, left, settings, watch), strict=True))
    except OutOfTime:
        searched = {}
    except KeyboardInterrupt:
        watch.interrupt()
        searched = {}
    solutions = [searched.get(hops) or without_search(hops, reasons[hops]) for hops in limits]
    solutions = with_known_trees(instance, solutions, settings)
    solutions = [with_details(instance, _explained(each, watch)) for each in solutions]
    for solution in solutions:
        watch.log(solution.cost, solution.lower_bound)
    if watch.interrupted:
        raise Interrupted(*solutions)
    return solutions


def _search(
    instance: Instance, limits: Sequence[int | None], settings: Settings, watch: Watch
) -> list[Solution]:
    if not limits:
        return []
    rooted = Rooted(instance)
    if settings.start is not None:
        settings = replace(settings, start=rooted.parents(settings.start))
    found = solve_reduced(rooted.instance, list(map(rooted.limit, limits)), settings, watch)
    return list(map(rooted.restored, found))


def _explained(solution: Solution, watch: Watch) -> Solution:
    """An answer without a proof says so if memory was lacking."""
    settled = solution.status in ("optimal", "infeasible")
    if settled or within_gap(solution.cost, solution.lower_bound, watch.gap):
        return solution
    return replace(solution, reason=watch.shortfall)
