"""The unit of work in a batch. A job holds its instance, so a worker needs no files."""

import functools
import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from hopdp import api
from hopdp.formats.trees import as_tree
from hopdp.oracle import gaps
from hopdp.oracle.batch.ledger import Row, make_row
from hopdp.oracle.certification import proof_of
from hopdp.problem import Instance, Solution, model_of
from hopdp.problem.instance import highest
from hopdp.solver.certifying import NoProof
from hopdp.solver.estimate import info
from hopdp.solver.paths.sizes import sized_audit
from hopdp.solver.run.outcome import TOLERANCE
from hopdp.solver.run.resources import parse_size
from hopdp.support.errors import HopdpError, InputError, InternalError, Interrupted
from hopdp.support.numeric import plain
from hopdp.support.signals import STOP_REQUESTED

LONGEST_FULL_CHECK = 600
"""Seconds that `full` may need as a second method, before a MIP is asked instead."""


def damage(instance: Instance, hops: int | None, cost: Any, tree: Any) -> str | None:
    """Why a stored cost is not that of its stored tree, if it is not."""
    try:
        audit = sized_audit(instance, as_tree(instance, [*tree]).pairs, hops)
    except (InputError, TypeError):
        return "its tree cannot be read"
    if audit.violations or audit.cost is None:
        return "its tree is not valid"
    # Mathematical libraries differ in the last digit, and spreadsheets keep fifteen.
    true, scale = plain(audit.cost), audit.size
    return None if gaps.same(cost, true, 1e-14, scale) else f"its tree costs {true}"


@dataclass(frozen=True)
class Job:
    """One instance and cost, for some (hop limit, seed) runs. `labels` start each of its rows."""

    instance: Instance
    labels: Row
    runs: list[tuple[int | None, int | None]]
    options: dict[str, Any]
    cross_check: bool
    certify: bool = False
    """Then a row also has its "certificate", if one could be made."""

    def row(self, hops: int | None, seed: int | None, /, **values: object) -> Row:
        return make_row({**self.labels, "hops": hops, "seed": seed, **values})

    def failed(self, error: BaseException) -> list[Row]:
        foreseen = isinstance(error, HopdpError)
        message = str(error) if foreseen else f"{type(error).__name__}: {error}"
        return [self.row(*run, status="error", message=message) for run in self.runs]


def perform(job: Job) -> list[Row]:
    try:
        worker = sys.modules["distributed"].get_worker()
    except (KeyError, ValueError):
        worker = None
    try:
        return _on_worker(job, worker) if worker else list(_rows(job))
    except (HopdpError, InternalError) as error:
        return job.failed(error)


def _on_worker(job: Job, worker: Any) -> list[Row]:
    """Dask cannot stop a running task. It only marks it as cancelled, so the job looks for that."""
    task = worker.state.tasks.get(worker.get_current_task())
    before = STOP_REQUESTED.set(lambda: task is not None and task.state == "cancelled")
    try:
        return list(_rows(_within_memory(job, worker)))
    except Interrupted:
        return job.failed(HopdpError("the job was cancelled"))
    finally:
        STOP_REQUESTED.reset(before)


def _within_memory(job: Job, worker: Any) -> Job:
    """A Dask worker is killed at its memory limit, so a job gets one thread's share."""
    if not (limit := worker.memory_manager.memory_limit):
        return job
    # Dask pauses a worker at 80% of its limit.
    share = max(1 << 20, (int(0.8 * limit) - _resting_memory()) // worker.state.nthreads)
    asked = job.options.get("memory_limit")
    most = share if asked is None else min(share, parse_size(asked))
    return replace(job, options=job.options | {"memory_limit": most})


@functools.cache
def _resting_memory() -> int:
    import psutil

    return int(psutil.Process().memory_info().rss)


def _rows(job: Job) -> Iterator[Row]:
    limits = [hops for hops, _ in job.runs]
    if algorithm := job.labels["algorithm"]:
        from hopdp.baselines.run import heuristic  # it loads Numba

        own: dict[str, Any] = {"algorithm": algorithm, "time_limit": job.options.get("time_limit")}
        solutions = [heuristic(job.instance, h, seed=s or 0, **own) for h, s in job.runs]
    else:
        solutions = api.solve_each(job.instance, limits, **job.options)
    checks = _cross_check(job, solutions) if job.cross_check else [{}] * len(solutions)
    for run, solution, check in zip(job.runs, solutions, checks, strict=True):
        tree = [[arc.tail, arc.head] for arc in solution.arcs]
        values = {
            name: getattr(solution, name)
            for name in ("status", "cost", "lower_bound", "seconds", "method")
        }
        values["message"] = solution.reason
        values["tree"] = None if solution.cost is None else json.dumps(tree, separators=(",", ":"))
        row = job.row(*run, **values | check)
        if job.certify and row["status"] != "error":
            try:
                row["certificate"] = proof_of(job.instance, solution, job.options)
            except NoProof as cause:
                row["message"] = "; ".join(
                    filter(None, [row["message"], f"no certificate: {cause}"])
                )
        yield row


def _cross_check(job: Job, solutions: list[Solution]) -> list[dict[str, str]]:
    """Solve each case again by a method that shares no search code with the first."""
    checks: list[dict[str, str]] = [{}] * len(solutions)
    for first in {solution.method for solution in solutions}:
        own = [i for i, solution in enumerate(solutions) if solution.method == first]
        limits = [solutions[i].hops for i in own]
        second = _second_method(job, first, highest(limits))
        options: dict[str, Any] = job.options | {"method": second, "model": None}
        try:
            others = api.solve_each(job.instance, limits, **options)
        except HopdpError as error:
            for i in own:
                checks[i] = {"message": f"no cross-check by {second}: {error}"}
            continue
        for i, other in zip(own, others, strict=True):
            checks[i] = _compared(solutions[i], other)
    return checks


def _second_method(job: Job, first: str, hops: int | None) -> str:
    if first != "pruned" and api.has_pruned(job.options.get("backend", "auto")):
        return "pruned"
    seconds = info(job.instance.replace(hops=hops)).full_seconds
    patience = job.options.get("time_limit") or LONGEST_FULL_CHECK
    affordable = seconds is not None and seconds < patience
    affordable &= not model_of(job.instance).rules
    return "full" if first == "mip" or (first == "pruned" and affordable) else "mip"


def _compared(first: Solution, second: Solution) -> dict[str, str]:
    for a, b in ((first, second), (second, first)):
        if a.cost is None or (b.lower_bound is None and b.status != "infeasible"):
            continue
        scale = sum(abs(arc.cost) for arc in a.arcs)
        if b.lower_bound is None or (
            a.cost < b.lower_bound and not gaps.same(a.cost, b.lower_bound, TOLERANCE, scale)
        ):
            return {
                "status": "error", "cost": "", "lower_bound": "",
                "message": f"methods disagree, which is a bug: {a.method} found cost {a.cost}, but "
                f"{b.method} says {b.status} with a bound of {b.lower_bound}",
            }  # fmt: skip
    if first.status == second.status and first.status in ("optimal", "infeasible"):
        return {"cross_check": second.method}
    return {"message": f"no cross-check by {second.method}: one method stopped without a proof"}
