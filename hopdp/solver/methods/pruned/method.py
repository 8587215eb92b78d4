"""Set up the `pruned` method, and share its results between hop limits."""

import dataclasses
import itertools
import math

from hopdp.problem.features import CATALOGUE, LAYOUT, NODE_HOPS, PATH_LIMIT, PRIZES
from hopdp.solver.methods import Method, too_many_nodes
from hopdp.solver.methods.pruned.search import Result, Search
from hopdp.solver.methods.pruned.tables import envelopes_for
from hopdp.solver.pricing.network import depth_of
from hopdp.solver.run import native
from hopdp.solver.run.outcome import Outcome, Outcomes
from hopdp.solver.run.work import NO_WORK
from hopdp.support.cached import cached_property

DEEP = 12
"""Beyond this many hops, the problem with no limit is tried first: it is far smaller."""


class Pruned(Method):
    title = "pruned"
    handles = frozenset({PRIZES, CATALOGUE, PATH_LIMIT, NODE_HOPS, *LAYOUT})

    def obstacle(self) -> str | None:
        return too_many_nodes(self) if self.network.size > native.WIDTHS[-1] else None

    def steps(self) -> float:
        """Its work cannot be known. This much passes before its bound gains anything."""
        return 1e8 if self.network.size <= native.WIDTHS[0] else 1e10

    @cached_property
    def search(self) -> Search:
        envelopes = envelopes_for(self.pricer, self.settings.memory_limit)
        if self.pricer.model.features & {PATH_LIMIT, NODE_HOPS}:
            from hopdp.solver.methods.pruned.paths import PathSearch

            return PathSearch(self.pricer, envelopes, self.settings)
        return Search(self.pricer, envelopes, self.settings)

    @cached_property
    def memory(self) -> int:
        """What the search may allocate."""
        return native.allowance(self.settings.memory_limit) - 2 * int(self.search.envelope.nbytes)

    def outcomes(self, next_steps: float = math.inf) -> Outcomes:
        """An outcome for each limit.

        Going down, an optimal tree also settles every limit that it fits. Going up, each tree
        starts the next search, and a time limit that comes finds the most limits settled.
        """
        if not self.network.links:
            paid = sum(self.network.prizes.values())
            yield from ((limit, Outcome("pruned", paid, paid)) for limit in self.limits)
            return
        last, easiest_first = Result(math.inf, -math.inf, {}), self.watch.limit < math.inf
        ordered = self.limits if easiest_first else reversed(self.limits)
        for hops, alike in itertools.groupby(ordered, lambda h: min(h, self.search.deepest)):
            if easiest_first:
                last = self._solve(hops, dataclasses.replace(last, bound=-math.inf, work=NO_WORK))
            elif last.bound < last.cost or depth_of(last.parents) > hops:
                fits = depth_of(last.parents) <= hops
                last = self._solve(hops, last if fits else Result(math.inf, last.bound, {}))
            claim = last.cost, last.bound, last.parents, self.search.magnitude
            outcome = Outcome("pruned", *claim, options=last.options, work=last.work)
            yield from ((limit, outcome) for limit in alike)

    def _solve(self, hops: int, known: Result) -> Result:
        """Improve on a tree and a bound that are `known` to hold for this limit."""
        unbound = hops == self.search.deepest < self.network.size  # capacities keep trees shallow
        if unbound or (hops >= min(DEEP, self.network.size) and self.search.envelopes.never_fall):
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


def _combined(a: Result, b: Result) -> Result:
    best = b if b.cost <= a.cost else a
    return dataclasses.replace(best, bound=max(a.bound, b.bound), work=a.work.then(b.work))
