"""What `auto` does before any search: it drops, joins and separates parts of the graph."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from hopdp.problem import Instance, model_of
from hopdp.problem.details import Answer
from hopdp.proof import checker
from hopdp.solver.limits import solve_limits
from hopdp.solver.presolve.blocks import Blocks, DeadEnds
from hopdp.solver.presolve.chains import Chains
from hopdp.solver.presolve.reduced_costs import ReducedCosts
from hopdp.solver.presolve.reduction import Reduction, Task
from hopdp.solver.presolve.rooted import Rooted
from hopdp.solver.presolve.twins import Twins

Steps = Sequence[type[Reduction]]

STEPS: Steps = (Twins, Blocks, DeadEnds, Chains, ReducedCosts)
FEW_NODES = 13
"""With fewer, the recurrence is quicker than any reduction."""


def solve_reduced(task: Task) -> list[Answer]:
    """One answer for each limit. The methods need one source, so that step is not a choice."""
    rooted = Rooted(task)
    part = rooted.restated()
    return list(map(rooted.restored, _solve(_worthwhile(part, STEPS), part)))


def _worthwhile(task: Task, steps: Steps) -> Steps:
    return steps if task.settings.method == "auto" and len(task.instance.nodes) >= FEW_NODES else ()


def _solve(steps: Steps, task: Task) -> list[Answer]:
    for at, step in enumerate(steps):
        if reduction := _applied(step, task):
            later = STEPS if reduction.starts_over else steps[at + 1 :]
            if answers := reduction.solve(functools.partial(_solve, later)):
                return answers
    settings = replace(task.settings, start=_start_in(task.instance, task.settings.start))
    return solve_limits(task.instance, task.limits, settings, task.watch)


def _applied(step: type[Reduction], task: Task) -> Reduction | None:
    if not model_of(task.instance).features <= step.preserves:
        return None
    reduction = step(task)
    return reduction if reduction.applies() else None


def largest_part(task: Task) -> Task:
    """What is left for the methods, as far as the graph alone tells."""
    task = Rooted(task).restated()
    for step in _worthwhile(task, (Blocks, DeadEnds, Chains)):
        if reduction := _applied(step, task):
            task = reduction.restated()
    return task


def _start_in(
    part: Instance, parents: Mapping[Hashable, Hashable] | None
) -> dict[Hashable, Hashable] | None:
    """What a tree of the whole becomes in this part, if that is a tree."""
    if parents is None:
        return None
    nodes, start = model_of(part).demands, {}
    for head in (head for head in parents if head in nodes):
        tail = parents[head]
        while tail not in nodes and tail != part.source and tail in parents:
            tail = parents[tail]
        start[head] = tail
    audit = checker.audit(part, zip(start.values(), start, strict=True), None)
    return start if audit.needs_sizing or not audit.violations else None
