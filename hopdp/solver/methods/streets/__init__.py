"""The `streets` method: branch and bound on the chains between the crossroads of a sparse graph.

The search is in csrc/streets. This package finds the chains, bounds their costs, and prices trees.
"""

import bisect
import math

from hopdp.solver.methods import Method
from hopdp.solver.pricing.network import depth_of
from hopdp.solver.run.native import WIDTHS
from hopdp.solver.run.outcome import Outcome, Outcomes
from hopdp.support.cached import cached_property

CYCLES_A_NODE = (0.35, 0.7, 0.7, 2)
"""The most independent cycles for `auto`, by the width that `pruned` would need, or beyond it."""


class Streets(Method):
    title, keeps_rules = "streets", True

    def obstacle(self) -> str | None:
        size = self.network.size
        most = size * CYCLES_A_NODE[bisect.bisect_left(WIDTHS, size)]
        suited = self.settings.method != "auto" or 0 <= self._cycles <= most
        return None if suited else "it is for sparse graphs"

    def steps(self) -> float:
        return 5e7 * max(1, self._cycles / 150) ** 3

    @cached_property
    def _cycles(self) -> int:
        network = self.network
        if len(network.links) > 8 * network.size:
            return len(network.links) // 2 - network.size
        return len({(min(ends), max(ends)) for ends in network.links}) - network.size

    def outcomes(self, next_steps: float = math.inf) -> Outcomes:
        """Deepest first: a bound holds for every lower limit, and a tree for those that it fits."""
        from hopdp.solver.methods.streets.search import Search  # small solves never need it

        search, last = Search(self.pricer, self.settings), Outcome("streets")
        start = self.settings.start and self.network.numbered(self.settings.start)
        for hops in reversed(self.limits):
            if depth_of(last.parents) > hops:
                last = Outcome("streets", lower_bound=last.lower_bound)
            if not last.proven:
                trees = (t for t in (last.parents, start) if t and depth_of(t) <= hops)
                limit = hops if hops < self.network.size else None
                last = search.run(limit, next(trees, None)).after(last)
            yield hops, last


METHOD = Streets
