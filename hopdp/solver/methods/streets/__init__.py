"""The `streets` method: branch and bound on the chains between the crossroads of a sparse graph.

The search is in csrc/streets. This package finds the chains, bounds their costs, and prices trees.
"""

import bisect
import math

from hopdp.problem.features import CATALOGUE, LAYOUT, NODE_HOPS, PATH_LIMIT, PRIZES
from hopdp.solver.methods import Method
from hopdp.solver.methods.streets import prizes
from hopdp.solver.pricing.network import depth_of
from hopdp.solver.run.native import WIDTHS
from hopdp.solver.run.outcome import Outcome, Outcomes
from hopdp.support.cached import cached_property

CYCLES_A_NODE = (0.35, 0.7, 0.7, 2)
"""The most independent cycles for `auto`, by the width that `pruned` would need, or beyond it."""


class Streets(Method):
    title = "streets"
    handles = frozenset({PRIZES, CATALOGUE, PATH_LIMIT, NODE_HOPS, *LAYOUT})

    def obstacle(self) -> str | None:
        size = self.network.size
        most = size * CYCLES_A_NODE[bisect.bisect_left(WIDTHS, size)]
        suited = self.settings.method != "auto" or self._cycles <= most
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

        network, deeper = self.network, bool(self.network.prizes)
        pricer = prizes.with_omissions(self.pricer) if deeper else self.pricer
        search = Search(pricer, self.settings, network.prizes)
        start = None if self.settings.start is None else network.numbered(self.settings.start)
        last = Outcome("streets")
        for hops in reversed(self.limits):
            if depth_of(last.parents) > hops:
                last = Outcome("streets", lower_bound=last.lower_bound)
            if not last.proven:
                tree = last.parents if last.cost < math.inf else start
                if tree is not None and depth_of(tree) > hops:
                    tree = None
                if tree is not None and deeper:
                    tree = prizes.lowered(network, tree)
                found = search.run(hops + deeper if hops < network.size else None, tree)
                last = prizes.restored(network, found).after(last)
            yield hops, last


METHOD = Streets
