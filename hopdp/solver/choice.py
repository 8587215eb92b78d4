"""Run the method that the user asked for or, for `auto`, the one that suits the instance."""

import math
from collections.abc import Iterator, Sequence

from hopdp.errors import TooLargeError
from hopdp.solver.full import Full
from hopdp.solver.outcome import Outcome
from hopdp.solver.pricing import Pricer
from hopdp.solver.settings import MAX_NODES, Settings
from hopdp.solver.watch import OutOfTime

QUICK_STEPS = 100_000_000
"""`full` does this many before `pruned` could gain much."""
HOPELESS = 40
"""With this many nodes and two hops, one table of `full` takes terabytes."""
SHARE, GRACE = 0.45, 0.008
"""`pruned` may first try for this part of `full`'s expected time, and this many seconds more."""


def outcomes(
    pricer: Pricer, limits: Sequence[int], settings: Settings
) -> Iterator[tuple[int, Outcome]]:
    """Outcomes by hop limit. A later one for the same limit replaces an earlier one."""
    if (size := pricer.network.size) > MAX_NODES:
        raise TooLargeError(
            f"this instance has {size} demand nodes; the most that hopdp can solve is {MAX_NODES}"
        )
    hopeless = size >= HOPELESS and limits[-1] > 1 and settings.backend == "c"
    if (settings.method == "pruned" and size) or (settings.method == "auto" and hopeless):
        return _pruned(pricer, limits, settings, pricer.watch.limit)
    full = Full(pricer, limits, settings)
    if settings.method == "full" or settings.backend == "numba":
        return _only_full(full)
    if full.steps < QUICK_STEPS and full.fits():
        return full.outcomes()
    return _pruned_first(pricer, full, limits, settings)


def _pruned(
    pricer: Pricer, limits: Sequence[int], settings: Settings, time_limit: float
) -> Iterator[tuple[int, Outcome]]:
    from hopdp.solver.pruned import Pruned  # small instances never need it

    return Pruned(pricer, limits, settings).outcomes(easiest_first=time_limit < math.inf)


def _only_full(full: Full) -> Iterator[tuple[int, Outcome]]:
    try:
        yield from full.outcomes()
    except TooLargeError as error:
        if full.fits():
            raise
        needs = "" if full.settings.backend == "c" else ", but needs the C core"
        raise TooLargeError(f"{error}; method pruned reaches further{needs}") from None


def _pruned_first(
    pricer: Pricer, full: Full, limits: Sequence[int], settings: Settings
) -> Iterator[tuple[int, Outcome]]:
    watch, deadline = pricer.watch, pricer.watch.limit
    fallback = full.fits() and watch.seconds + (1 + SHARE) * full.seconds() < deadline
    unproven = list(limits)
    pruned = _pruned(pricer, limits, settings, deadline)  # its imports are no part of the trial
    try:
        if fallback:
            full.tabulator.share()
            trial = GRACE + SHARE * full.seconds(likely=True)
            watch.limit = min(deadline, watch.seconds + trial)
        for limit, outcome in pruned:
            if outcome.proven:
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
