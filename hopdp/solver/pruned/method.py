"""Set up the `pruned` method, and share its results between hop limits."""

import dataclasses
import itertools
import math
from collections.abc import Sequence

from hopdp.solver.network import depth_of
from hopdp.solver.outcome import Outcome, Outcomes
from hopdp.solver.pricing import Pricer
from hopdp.solver.pruned import coarse
from hopdp.solver.pruned.floors import Floors, exact_floors
from hopdp.solver.pruned.search import Result, Search
from hopdp.solver.resources import available_memory, require_memory
from hopdp.solver.settings import Settings
from hopdp.support.cached import cached_property

MAX_EXACT_WEIGHT = 4096
MAX_EXACT_COSTS = 1 << 24
DEEP = 12
"""Beyond this many hops, the problem with no limit is tried first: it is far smaller."""


def outcomes(pricer: Pricer, limits: Sequence[int], settings: Settings) -> Outcomes:
    if not pricer.network.size:
        return ((limit, Outcome("pruned", 0, 0, magnitude=0)) for limit in limits)
    return Pruned(pricer, limits, settings).outcomes(pricer.watch.limit < math.inf)


class Pruned:
    """The method for one network and some rising hop limits."""

    def __init__(self, pricer: Pricer, limits: Sequence[int], settings: Settings) -> None:
        self.pricer, self.network = pricer, pricer.network
        self.limits, self.settings = limits, settings
        self._free = available_memory() * 3 // 4

    @cached_property
    def search(self) -> Search:
        floors = floors_for(self.pricer, self.settings.memory_limit)
        return Search(self.pricer, floors, self.settings)

    @property
    def memory(self) -> int:
        """What the search may allocate."""
        limit = self.settings.memory_limit
        room = self._free if limit is None else min(self._free, limit)
        return room - 2 * int(self.search.floor.nbytes)

    def outcomes(self, easiest_first: bool) -> Outcomes:
        """An outcome for each limit.

        Going down, an optimal tree also settles every limit that it fits. Going up, each tree
        starts the next search, and a time limit that comes finds the most limits settled.
        """
        last = Result(math.inf, -math.inf, {})
        ordered = self.limits if easiest_first else reversed(self.limits)
        for hops, alike in itertools.groupby(ordered, lambda h: min(h, self.search.deepest)):
            if easiest_first:
                last = self._solve(hops, dataclasses.replace(last, bound=-math.inf))
            elif last.bound < last.cost or depth_of(last.parents) > hops:
                fits = depth_of(last.parents) <= hops
                last = self._solve(hops, last if fits else Result(math.inf, last.bound, {}))
            outcome = Outcome("pruned", last.cost, last.bound, last.parents, self.search.magnitude)
            yield from ((limit, outcome) for limit in alike)

    def _solve(self, hops: int, known: Result) -> Result:
        """Improve on a tree and a bound that are `known` to hold for this limit."""
        unbound = hops == self.search.deepest < self.network.size  # capacities keep trees shallow
        if unbound or (hops >= min(DEEP, self.network.size) and self.search.floors.never_fall):
            relaxed = self._unlimited
            if depth_of(relaxed.parents) <= hops:
                return _combined(known, relaxed)
            known = _combined(known, Result(math.inf, relaxed.bound, {}))
        start = known.parents if known.cost < math.inf else self._start(hops)
        return _combined(known, self.search.run(hops, start, self.memory))

    @cached_property
    def _unlimited(self) -> Result:
        return self.search.run(None, self._start(self.network.hops), self.memory)

    def _start(self, hops: int) -> dict[int, int] | None:
        if self.settings.start is None or depth_of(self.settings.start) > hops:
            return None
        return self.network.numbered(self.settings.start)


def floors_for(pricer: Pricer, memory_limit: int | None) -> Floors:
    """Exact floors if their table is small enough, and coarse ones otherwise."""
    flat, links, flows = pricer.flat, len(pricer.network.links), pricer.largest_flow + 1
    small = flows <= MAX_EXACT_WEIGHT and links * flows <= MAX_EXACT_COSTS
    exact = flat or (small and pricer.network.total <= coarse.MAX_TOTAL_WEIGHT)
    weights = max(coarse.fullest(pricer.network), coarse.WEIGHT * pricer.network.size)
    columns = 1 if flat else flows if exact else weights
    require_memory("the table of costs", 3 * 8 * links * columns, memory_limit)
    return exact_floors(pricer) if exact else coarse.coarse_floors(pricer)


def _combined(a: Result, b: Result) -> Result:
    best = b if b.cost <= a.cost else a
    return dataclasses.replace(best, bound=min(best.cost, max(a.bound, b.bound)))
