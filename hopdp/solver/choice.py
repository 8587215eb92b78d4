"""Run the method that the user asked for or, for `auto`, the one that suits the instance."""

import contextlib
import math
from collections.abc import Sequence
from importlib import import_module

from hopdp.solver.full import Full
from hopdp.solver.full.cycles import Cycles
from hopdp.solver.full.junctions import MAX_BITS, Junctions
from hopdp.solver.outcome import Outcome, Outcomes
from hopdp.solver.pricing import Pricer
from hopdp.solver.settings import MAX_NODES, Settings
from hopdp.solver.shortage import shortage
from hopdp.solver.tabulate import costs_by_flow, flat_costs
from hopdp.solver.watch import OutOfTime
from hopdp.support.errors import TooLargeError

QUICK_STEPS = 100_000_000
"""`full` does this many before `pruned` could gain much."""
FEW = 14
"""Up to this many nodes, `full` is quicker than listing a thin graph's trees."""
HOPELESS = 40
"""With this many nodes and two hops, one table of `full` takes terabytes."""
JUNCTION_STEPS, MANY = 2e8, 128
"""`auto` tries the recurrence on the consumers alone if it takes no more steps than this, or a
hundred times that beyond MANY nodes, where `pruned` is slow."""
SHARE, GRACE = 0.45, 0.008
"""`pruned` may first try for this part of `full`'s expected time, and this many seconds more."""


def outcomes(pricer: Pricer, limits: Sequence[int], settings: Settings) -> Outcomes:
    if reason := shortage(pricer):
        flat_costs(pricer)  # a cost without a value is the more useful thing to report
        none = Outcome(settings.first_method, lower_bound=math.inf, reason=reason)
        return ((limit, none) for limit in limits)
    if (
        settings.method == "auto"
        and pricer.network.size > FEW
        and (cycles := Cycles.if_few(pricer))
    ):
        return cycles.outcomes(limits)
    size, junctions = pricer.network.size, sum(pricer.network.optional)
    suited = junctions and size - junctions <= MAX_BITS and settings.method in ("auto", "full")
    if size > MAX_NODES and settings.method != "mip":
        if not suited or settings.backend != "c":
            raise TooLargeError(_too_many(size - junctions, junctions, settings))
        return Junctions(pricer, settings).outcomes(limits)
    if suited and settings.backend == "c" and size >= HOPELESS and limits[-1] > 1:
        if settings.method == "full":
            return Junctions(pricer, settings).outcomes(limits)
        return _junctions_first(pricer, limits, settings)
    return _by_size(pricer, limits, settings)


def _too_many(consumers: int, junctions: int, settings: Settings) -> str:
    has = f"this instance has {consumers} demand nodes"
    if not junctions:
        return f"{has}; the most that hopdp can solve is {MAX_NODES}"
    how = "method auto or full" if settings.backend == "c" else "the C core, as Numba cannot do it"
    return (
        f"{has} and {junctions} optional ones; beyond {MAX_NODES} in all, hopdp can solve at most "
        f"{MAX_BITS} demand nodes, with {how}"
    )


def _junctions_first(pricer: Pricer, limits: Sequence[int], settings: Settings) -> Outcomes:
    unproven, most = set(limits), JUNCTION_STEPS * (100 if pricer.network.size > MANY else 1)
    with contextlib.suppress(TooLargeError):
        for limit, outcome in Junctions(pricer, settings, most).outcomes(limits):
            unproven -= {limit} if outcome.proven else set()
            yield limit, outcome
    if unproven:
        yield from _run("pruned", pricer, sorted(unproven), settings)


def _by_size(pricer: Pricer, limits: Sequence[int], settings: Settings) -> Outcomes:
    size = pricer.network.size
    if settings.method != "auto":
        return _run(settings.method, pricer, limits, settings)
    if settings.backend == "numba":
        return _run("full", pricer, limits, settings)
    if size >= HOPELESS and limits[-1] > 1:
        return _run("pruned", pricer, limits, settings)
    full = Full(pricer, limits, settings)
    if full.steps < QUICK_STEPS and full.fits():
        return full.outcomes()
    return _pruned_first(pricer, full, limits, settings)


def _run(method: str, pricer: Pricer, limits: Sequence[int], settings: Settings) -> Outcomes:
    """A method is imported only when it runs, which keeps small solves quick."""
    found: Outcomes = import_module(f"hopdp.solver.{method}").outcomes(pricer, limits, settings)
    return found


def _pruned_first(
    pricer: Pricer, full: Full, limits: Sequence[int], settings: Settings
) -> Outcomes:
    watch, deadline = pricer.watch, pricer.watch.limit
    fallback = full.fits() and watch.seconds + (1 + SHARE) * full.seconds() < deadline
    unproven = list(limits)
    pruned = _run("pruned", pricer, limits, settings)  # its imports are no part of the trial
    try:
        if fallback:
            if full.tabulator.shared:  # so this is no part of the trial either
                costs_by_flow(pricer)
            trial = GRACE + SHARE * full.seconds(likely=True)
            watch.limit = min(deadline, watch.seconds + trial)
        for limit, outcome in pruned:
            if outcome.proven or watch.suffices(float(outcome.cost), float(outcome.lower_bound)):
                unproven.remove(limit)
            yield limit, outcome
    except (OutOfTime, TooLargeError):
        if not full.fits():
            raise
    finally:
        watch.limit = deadline
    if unproven and full.fits():
        watch.check()
        yield from (full if unproven == limits else Full(pricer, unproven, settings)).outcomes()
