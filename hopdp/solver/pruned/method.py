"""Set up the `pruned` method, and share its results between hop limits."""

import dataclasses
import math
from collections.abc import Collection, Iterator
from functools import cached_property

from hopdp.solver.outcome import Outcome
from hopdp.solver.pricing import Pricer
from hopdp.solver.pruned.floors import exact_floors
from hopdp.solver.pruned.search import Result, Search
from hopdp.solver.resources import available_memory, require_memory
from hopdp.solver.settings import Settings

MAX_NODES = 128
MAX_EXACT_WEIGHT = 4096
MAX_EXACT_COSTS = 1 << 24
DEEP = 12
"""Beyond this many hops, the problem with no limit is tried first: it is far smaller."""


class Pruned:
    """The method for one network and some hop limits, the largest of which is the network's."""

    def __init__(self, pricer: Pricer, limits: Collection[int], settings: Settings) -> None:
        self.pricer, self.network = pricer, pricer.network
        self.limits, self.settings = limits, settings
        self._flat = not pricer.depends_on_flow()
        costs = len(self.network.links) * (self.network.total + 1)
        self._exact = self._flat or (
            self.network.total < MAX_EXACT_WEIGHT and costs < MAX_EXACT_COSTS
        )

    @cached_property
    def search(self) -> Search:
        from hopdp.solver.pruned import coarse

        columns = 1 if self._flat else self.network.total + 1 if self._exact else coarse.WEIGHT
        need = 3 * 8 * len(self.network.links) * columns
        require_memory("method pruned's table of costs", need, self.settings.memory_limit)
        pricer = self.pricer
        floors = exact_floors(pricer, self._flat) if self._exact else coarse.coarse_floors(pricer)
        return Search(pricer, floors, self.settings)

    def outcomes(self) -> Iterator[Outcome]:
        """One outcome for each limit, in rising order. Each tree starts the next search."""
        best = Result(math.inf, -math.inf, {})
        for hops in self.limits:
            start = best.parents if best.cost < math.inf else None
            if hops >= min(DEEP, self.network.size) and self.search.floors.never_fall:
                found = self._unlimited
                if _depth(found.parents) > hops:
                    found = self._run(hops, start, found.bound)
            else:
                found = self._run(hops, start)
            best = (
                found if found.cost <= best.cost else dataclasses.replace(best, bound=found.bound)
            )
            ids = self.network.ids
            parents = {ids[head]: ids[tail] for head, tail in best.parents.items()}
            yield Outcome("pruned", best.cost, best.bound, parents, self.search.magnitude)

    @cached_property
    def _unlimited(self) -> Result:
        return self._run(None, None)

    def _run(
        self, hops: int | None, start: dict[int, int] | None, bound: float = -math.inf
    ) -> Result:
        search = self.search
        memory = available_memory() * 3 // 4
        if self.settings.memory_limit is not None:
            memory = min(memory, self.settings.memory_limit - 2 * search.floor.nbytes)
        found = search.run(hops, start, memory)
        return dataclasses.replace(found, bound=min(found.cost, max(found.bound, bound)))


def _depth(parents: dict[int, int]) -> int:
    nodes, depth = set(parents), 0
    while nodes:
        nodes, depth = {parents[node] for node in nodes} & parents.keys(), depth + 1
    return depth
