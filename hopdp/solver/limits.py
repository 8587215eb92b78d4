"""Solve one instance for several hop limits, with the work shared between them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hopdp.problem import Instance, model_of
from hopdp.problem.details import Answer
from hopdp.problem.instance import highest
from hopdp.solver import plan
from hopdp.solver.pricing.network import Network
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run.outcome import Outcome, conclude, hold_against
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import OutOfTime, Watch
from hopdp.support.errors import TooLargeError


def solve_limits(
    instance: Instance, limits: Sequence[int | None], settings: Settings, watch: Watch
) -> list[Answer]:
    """One solution for each limit. Its `seconds` are those at which it was settled."""
    depths = model_of(instance).depths
    needed = max((depths.get(name, math.inf) for name in model_of(instance).needed), default=0)
    network = Network(instance, highest(limits))
    # No tree is deeper than it has nodes.
    capped = [min(limit or network.hops, network.hops) for limit in limits]
    pending = sorted(
        {key for limit, key in zip(limits, capped, strict=True) if needed <= (limit or len(depths))}
    )

    found: dict[int, tuple[Outcome, float]] = {}
    displaced: list[tuple[int, Outcome]] = []
    try:
        pricer = Pricer(network, watch)
        for limit, outcome in plan.outcomes(pricer, pending, settings) if pending else ():
            if limit in found:
                displaced.append((limit, found[limit][0]))
                outcome = outcome.after(found[limit][0])
            found[limit] = outcome, watch.seconds
        if model_of(instance).along_paths:
            _blame_a_node(pricer, found)
    except OutOfTime:
        pass
    except KeyboardInterrupt:
        watch.interrupt()
    except MemoryError:
        raise TooLargeError("the system ran out of memory during the solve") from None

    solutions: list[Answer] = []
    checked, checked_at = None, 0
    for given, key in zip(limits, capped, strict=True):
        unsolved = Outcome(
            settings.without_search, lower_bound=-math.inf if key in pending else math.inf
        )
        outcome, seconds = found.get(key, (unsolved, watch.seconds))
        if outcome.parents and outcome == checked and key >= checked_at:  # so it holds here too
            solutions.append(replace(solutions[-1], hops=given, seconds=round(seconds, 6)))
        else:
            tree = network.pairs(outcome.parents), settings.backend, seconds
            options = network.named(outcome.options)
            solutions.append(conclude(instance, given, outcome, *tree, options))
            checked, checked_at = outcome, key
        for limit, other in displaced:
            if limit == key and other.cost < outcome.lower_bound:
                hold_against(solutions[-1], network.audit(other.parents, given, other.options))
    return solutions


def _blame_a_node(pricer: Pricer, found: dict[int, tuple[Outcome, float]]) -> None:
    """Give each proof that there is no tree its reason, if one node is beyond the path limit."""
    from hopdp.solver.paths.unreachable import unreachable

    proofs = [limit for limit, (outcome, _) in found.items() if outcome.lower_bound == math.inf]
    reason = unreachable(pricer) if proofs else None
    for limit in proofs:
        outcome, seconds = found[limit]
        found[limit] = replace(outcome, reason=outcome.reason or reason), seconds
