"""The cheapest trees in one search.

The search asks here for the cost of each tree that might be better than its best. It is told the
cost of the last tree that is wanted so far. So a cheaper tree never satisfies it, and it splits
until it has met them all.
"""

import heapq
import math
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from hopdp.solver.methods.pruned.envelopes import Envelopes
from hopdp.solver.methods.pruned.search import Search
from hopdp.solver.methods.pruned.tables import envelopes_for
from hopdp.solver.pricing.network import downwards
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run import native
from hopdp.solver.run.native import Array, pointer
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import OutOfTime

FIRST_MARGIN, WIDENING = 1e-3, 2.5
"""Trees are sought within this share of the optimum, and then ever more, until enough are."""


class Listing(Search):
    """For a network with no optional nodes, and no limits along its paths."""

    def __init__(self, pricer: Pricer, settings: Settings, count: int) -> None:
        super().__init__(pricer, envelopes_for(pricer, settings.memory_limit), settings)
        self._count, self._lock = count, threading.Lock()
        self._costs: dict[tuple[int, ...], float] = {}
        self._dearest_first: list[float] = []
        """A heap of the `count` lowest costs, negated."""
        self._most = self._size = math.inf

    def useful(self, pricer: Pricer, envelopes: Envelopes) -> Array:
        return np.ones(len(pricer.network.links), bool)

    def trees(self, best: dict[int, int]) -> Iterator[dict[int, int]]:
        """By rising cost. OutOfTime if a limit leaves the next one unproven."""
        network = self.network
        least, self._size = self._cost_of(tuple(self._entering(best)))
        margin = max(FIRST_MARGIN * self._size, self.envelopes.step, 1e-100)
        ceiling = math.fsum(self.dearest)
        hops = network.hops if network.hops < network.size else None
        bound = -math.inf
        while bound == -math.inf or (len(self._costs) < self._count and self._most <= ceiling):
            self._most, margin = least + margin, WIDENING * margin
            if self.envelopes.whole:
                self._most = least + self.envelopes.step * math.ceil(
                    margin / self.envelopes.step / WIDENING
                )
            proven, own = self._search(hops, best)
            bound = max(bound, own, least)
            if not proven:
                break
        listed = sorted(self._costs, key=lambda links: (self._costs[links], links))[: self._count]
        for links in listed:
            if not proven and self._costs[links] > bound:
                break
            yield self.parents(list(links))
        if not proven:
            raise OutOfTime

    def _search(self, hops: int | None, best: dict[int, int]) -> tuple[bool, float]:
        """Whether it has ended; and a cost below which it has met every tree."""
        memory = native.allowance(self.settings.memory_limit) - 2 * int(self.envelope.nbytes)
        callback = native.Callback("price_tree_in_python", self._meet, self.width)
        fields = self.fields(hops, memory) | {
            "least_use": pointer("double", np.zeros(len(self.links))),
            "most_use": pointer("double", np.full(self.network.size, np.inf)),
            "price_sized": callback.fields["price"],
            "sized_context": callback.fields["context"],
        }
        found = self.search(fields, hops, best)
        callback.raise_error()
        return found.bound >= found.cost, found.bound

    def _meet(self, links: Any, result: Any) -> None:
        """A `hopdp_price_sized`."""
        tree = tuple(links[0 : self.network.size])
        with self._lock:
            if tree not in self._costs and (cost := self._cost_of(tree)[0]) < self._last_wanted():
                self._costs[tree] = cost
                heapq.heappush(self._dearest_first, -cost)
            if len(self._dearest_first) > self._count:
                heapq.heappop(self._dearest_first)
            result[0:2] = self._last_wanted(), self._size

    def _last_wanted(self) -> float:
        return -self._dearest_first[0] if len(self._dearest_first) >= self._count else self._most

    def _cost_of(self, tree: tuple[int, ...]) -> tuple[float, float]:
        """Its cost, and the sum of the absolute values."""
        network, entries = self.network, np.array(tree)
        parents = self.parents(list(tree))
        flows = [*network.demands.tolist(), 0]
        for node in reversed(downwards(parents)):
            flows[parents[node]] += flows[node]
        costs, real = self.prizes[entries], self.links[entries] >= 0
        carried = np.array(flows[:-1], network.demands.dtype)[real]
        if not self.envelopes.exact:
            costs[real] = self.pricer.price(self.links[entries[real]].tolist(), carried[:, None])[
                :, 0
            ]
        else:
            columns = 0 if self.pricer.flat else carried
            costs[real] = self.envelopes.envelope[self.links[entries[real]], columns]
        return math.fsum(costs), float(abs(costs).sum())
