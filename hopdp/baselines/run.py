"""Run a heuristic against the clock, and have its best tree checked."""

import contextlib
import functools
import importlib
import math
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hopdp import api
from hopdp.baselines import ALGORITHMS
from hopdp.baselines.moves import Problem
from hopdp.problem import Instance, Progress, Solution, Status, limit_in_force, model_of
from hopdp.problem.details import with_details
from hopdp.problem.features import CATALOGUE, require_handled
from hopdp.problem.values import expected
from hopdp.solver.methods.pruned.entries import EntryTable
from hopdp.solver.methods.pruned.tables import envelopes_for
from hopdp.solver.presolve.dual_ascent import dual_ascent
from hopdp.solver.pricing.network import Network
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.pricing.tabulate import flat_costs, widened
from hopdp.solver.run import native
from hopdp.solver.run.outcome import Outcome, conclude, out_of_reach
from hopdp.solver.run.settings import NO_CORE
from hopdp.solver.run.watch import COMPILER_PATIENCE, OutOfTime
from hopdp.support.errors import HopdpError, InputError, Interrupted, choose

HANDLES = frozenset({CATALOGUE})


def heuristic(
    instance: Instance,
    hops: int | None = None,
    *,
    algorithm: str,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Solution:
    """A tree by a published heuristic: `feasible` or `unknown`, never a proof.

    `algorithm` is "haco", "mpga", "savings", "levels", "ga", "tabu" or "dual-ascent", which also
    gives a lower bound.
    The same seed gives the same tree, unless the time limit cuts the run short.
    """
    watch = api.start_watch(time_limit, progress)
    choose("algorithm", algorithm, ALGORITHMS)
    if not hasattr(seed, "__index__") or seed < 0:
        raise expected(("seed",), "a whole number of at least 0", seed)
    hops = limit_in_force(instance, hops)
    require_handled(model_of(instance).features, HANDLES, algorithm, "use solve with a time limit")
    network = Network(instance, hops)
    pricer = Pricer(network, watch)
    if algorithm in ("savings", "levels", "ga") and (not pricer.flat or any(network.optional)):
        raise InputError(
            f"{algorithm} is for HMST: no optional nodes, and no costs or capacities that depend "
            "on flow; use haco or mpga"
        )
    if algorithm in ("tabu", "dual-ascent") and not pricer.flat:
        raise InputError(
            f"{algorithm} is for HMST and Steiner trees: no costs or capacities that depend on "
            "flow; use haco or mpga"
        )
    best, stop = Outcome(algorithm, math.inf if network.size else 0), threading.Event()

    def follow(problem: Problem) -> None:
        nonlocal best
        search, record = importlib.import_module(f"{__package__}.{algorithm}").search, math.inf
        for estimate, tree in search(problem, np.random.default_rng(seed)):
            if stop.is_set():
                return
            if estimate < record:
                record, best = estimate, _better(best, network, tree.tolist())

    watch.status = lambda: Progress(
        method=algorithm, seconds=watch.seconds, cost=float(best.cost) if best.parents else None
    )
    with contextlib.suppress(OutOfTime):
        if out_of_reach(instance, hops):
            best = Outcome(algorithm)
        elif network.size and algorithm == "dual-ascent":
            best = _by_dual_ascent(pricer, int(seed))
        elif network.size:
            watch.oversee(functools.partial(follow, _problem(pricer)), stop.set, COMPILER_PATIENCE)
    backend = "c" if algorithm == "dual-ascent" else "numba"
    answer = conclude(instance, hops, best, network.pairs(best.parents), backend, watch.seconds)
    # A baseline's bound may meet its tree, but it makes no claim of a proof.
    status: Status = "unknown" if answer.cost is None else "feasible"
    solution = with_details(
        instance, replace(answer, status=status, reason=None), watch.cpu_seconds
    )
    if watch.interrupted:
        raise Interrupted(solution)
    return solution


def _by_dual_ascent(pricer: Pricer, seed: int) -> Outcome:
    """Gouveia, Simonetti and Uchoa (2011), with the solver's own code for it."""
    if not native.core():
        raise HopdpError(f"dual-ascent needs the C core, and {NO_CORE}")
    if (costs := flat_costs(pricer)[:, 0]).min() < 0:
        raise InputError("dual-ascent is for costs of at least 0; use haco or mpga")
    found = dual_ascent(pricer, costs, seed)
    best = Outcome("dual-ascent")
    if found.parents is not None:
        best = _better(
            best,
            pricer.network,
            [found.parents.get(n, pricer.network.size + 1) for n in range(pricer.network.size)],
        )
    return replace(best, lower_bound=min(found.bound, best.cost))


def _better(best: Outcome, network: Network, tree: list[int]) -> Outcome:
    """The tree's outcome if it is valid and truly cheaper: searches see only penalised costs."""
    parents = {head: tail for head, tail in enumerate(tree) if tail <= network.size}
    audit = network.audit(parents, network.hops)
    if audit.violations or audit.cost is None or audit.cost >= best.cost:
        return best
    return Outcome(best.method, float(audit.cost), parents=parents)


def _problem(pricer: Pricer) -> Problem:
    network, envelopes = pricer.network, envelopes_for(pricer, None)
    table = EntryTable(pricer, envelopes, np.arange(len(network.links)))
    link = np.full((network.size + 2, network.size), -1)
    link[table.tails, table.heads] = np.arange(len(table.links))
    largest = (
        np.abs(table.envelope[table.envelope < np.inf]).max(initial=0)
        + np.abs(table.slope).max() * table.demands.sum()
    )
    penalty = float(2 * network.size * largest + 1)
    envelope = widened(table.envelope, int(envelopes.weights.sum()))
    forbidden = penalty * np.linspace(1, 2, envelope.shape[1])
    return Problem(
        hops=network.hops,
        link=link,
        first=np.searchsorted(table.heads, np.arange(network.size + 1)),
        tail=table.tails.astype(np.int64),
        envelope=np.minimum(envelope, forbidden),
        slope=table.slope,
        weight=envelopes.weights.astype(np.int64),
        demand=table.demands,
        shortest=table.tails[table.shortest(network.hops)].astype(np.int64),
        penalty=penalty,
    )
