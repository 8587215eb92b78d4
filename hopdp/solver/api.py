"""`solve` and `frontier`."""

import math
from collections.abc import Callable, Sequence

from hopdp.errors import InputError, TooLargeError, quote
from hopdp.instance import Instance
from hopdp.solution import Progress, Solution
from hopdp.solver import choice
from hopdp.solver.network import Network, least_depths
from hopdp.solver.outcome import Outcome, conclude
from hopdp.solver.pricing import Pricer
from hopdp.solver.settings import Settings
from hopdp.solver.watch import OutOfTime, Watch
from hopdp.validation import amount, hop_limit

LONGEST_FRONTIER = 1000


def solve(
    instance: Instance,
    hops: int | None = None,
    *,
    method: str = "auto",
    backend: str = "auto",
    threads: int | None = None,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Solution:
    """The cheapest tree at most `hops` arcs deep; by default, the instance's own limit.

    `time_limit` is in seconds of wall time; `memory_limit` is in bytes, or text such as "4G".
    `progress` is called a few times a second. Check the solution's `status` before its `cost`.
    """
    watch = start_watch(time_limit, progress)
    settings = Settings.checked(method, backend, threads, memory_limit)
    return solve_limits(instance, [limit_in_force(instance, hops)], settings, watch)[0]


def frontier(
    instance: Instance,
    hops: int | None = None,
    *,
    method: str = "auto",
    backend: str = "auto",
    threads: int | None = None,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> list[Solution]:
    """The solutions for the hop limits 1, 2, ..., `hops`. Options are as for `solve`.

    With no limit, or one above 1000, the list ends where more hops stop lowering the cost.
    """
    watch = start_watch(time_limit, progress)
    settings = Settings.checked(method, backend, threads, memory_limit)
    hops = limit_in_force(instance, hops)
    if hops is not None and hops <= LONGEST_FRONTIER:
        return solve_limits(instance, range(1, hops + 1), settings, watch)
    deepest = max(1, min(len(instance._demands), hops or math.inf))
    solutions = solve_limits(instance, range(1, int(deepest) + 1), settings, watch)
    final = solutions[-1]
    if final.status == "optimal":
        del solutions[[each.cost for each in solutions].index(final.cost) + 1 :]
    return [final] if final.status == "infeasible" else solutions


def start_watch(
    time_limit: float | None, progress: Callable[[Progress], object] | None = None
) -> Watch:
    if time_limit is not None:
        time_limit = float(amount(("time limit",), time_limit, finite=False))
    return Watch(time_limit, progress)


def limit_in_force(instance: Instance, hops: int | None) -> int | None:
    if not isinstance(instance, Instance):
        raise InputError(f"expected a hopdp.Instance (see hopdp.read), found {quote(instance)}")
    return instance.hops if hops is None else hop_limit(hops)


def solve_limits(
    instance: Instance, limits: Sequence[int | None], settings: Settings, watch: Watch
) -> list[Solution]:
    """One solution for each hop limit, with the work shared between them."""
    depths = least_depths(instance)
    needed = max((depths.get(n.id, math.inf) for n in instance.nodes if not n.optional), default=0)
    deepest = max(1, len(depths) - 1)
    capped = [min(limit or deepest, deepest) for limit in limits]
    method = "full" if settings.method == "auto" else settings.method
    outcomes = {
        limit: Outcome(method, lower_bound=math.inf if limit < needed else -math.inf)
        for limit in sorted(capped)
    }
    seconds = dict.fromkeys(outcomes, watch.seconds)
    if pending := [limit for limit in outcomes if limit >= needed]:
        network = Network(instance, pending[-1])
        try:
            effective = sorted({min(limit, network.hops) for limit in pending})
            for solved, outcome in choice.outcomes(Pricer(network, watch), effective, settings):
                for limit in [limit for limit in pending if min(limit, network.hops) == solved]:
                    outcomes[limit], seconds[limit] = outcome, watch.seconds
        except OutOfTime:
            seconds |= {limit: watch.seconds for limit in pending if not outcomes[limit].proven}
        except MemoryError:
            raise TooLargeError("the system ran out of memory during the solve") from None
    return [
        conclude(instance, limit, outcomes[key], settings.backend, seconds[key])
        for limit, key in zip(limits, capped, strict=True)
    ]
