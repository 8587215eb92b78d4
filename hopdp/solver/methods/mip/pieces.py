"""Each link's cost as affine pieces, which is exact at every flow that the link can carry."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hopdp.costs.vector import Floats
from hopdp.solver.pricing.network import Network
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.pricing.tabulate import flat_costs, possible_flows
from hopdp.solver.run.outcome import TOLERANCE
from hopdp.support.cached import cached_property
from hopdp.support.errors import TooLargeError

MAX_TOTAL = 100_000
"""Beyond this, a MIP solver's integrality tolerance lets a unit of flow through an unused arc."""


@dataclass(frozen=True)
class Piece:
    """intercept + slope * flow, for flows from `low` to `high` in the network's unit."""

    low: int
    high: int
    slope: float
    intercept: float

    @property
    def size(self) -> float:
        return max(abs(self.intercept), abs(self.slope) * self.high)


@dataclass(frozen=True)
class Costs:
    """Each link's `values` at its `flows`. If `flat`, no cost depends on flow. `omission` is
    what it costs to leave each node out."""

    network: Network
    flat: bool
    flows: list[list[int]]
    values: list[Floats]
    omission: Floats

    @classmethod
    def of(cls, pricer: Pricer) -> "Costs":
        network = pricer.network
        if pricer.flat:
            return cls(network, True, [], list(flat_costs(pricer)), network.omission)
        if network.total > MAX_TOTAL:
            raise TooLargeError(
                f"the total demand is {network.total} times the demands' common divisor, and a MIP "
                f"is reliable only up to {MAX_TOTAL}; round the demands, or use method auto"
            )
        links = range(len(network.links))
        flows = [np.unique(np.concatenate(list(possible_flows(network, link)))) for link in links]
        values = [pricer.price([link], flows[link][None, :])[0] for link in links]
        return cls(network, False, [each.tolist() for each in flows], values, network.omission)

    @cached_property
    def demands(self) -> list[int]:
        return [1] * self.network.size if self.flat else self.network.demands.tolist()

    @cached_property
    def pieces(self) -> list[list[Piece]]:
        if self.flat:
            costs = (row.item() for row in self.values)
            return [[Piece(1, self.network.size, 0, cost)] * (cost < np.inf) for cost in costs]
        return [_runs(f, row.tolist()) for f, row in zip(self.flows, self.values, strict=True)]

    @cached_property
    def _sizes(self) -> Floats:
        values: Floats = np.concatenate([self.omission, *self.values])
        return np.abs(values[values < np.inf])

    @property
    def largest(self) -> float:
        return float(self._sizes.max(initial=0))

    @cached_property
    def step(self) -> int:
        """The costs' common divisor if they are all integers, and otherwise 0."""
        if (self._sizes % 1).any():
            return 0
        return max(1, int(np.gcd.reduce(np.minimum(self._sizes, 2**62).astype(np.int64))))

    @cached_property
    def least(self) -> Floats:
        """The least that entering each node costs."""
        least = self.omission.copy()
        np.minimum.at(least, self.network.heads, [row.min() for row in self.values])
        return least

    def up_to(self, cost: float) -> "Costs":
        """Forbid each flow that makes a tree dearer than `cost`, whatever the other arcs are."""
        heads, least = self.network.heads, self.least
        spare = cost - math.fsum(least) + TOLERANCE * (abs(cost) + np.abs(least).sum())
        omission = np.where(self.omission <= least + spare, self.omission, np.inf)
        kept = self._mapped(lambda i, row: np.where(row <= least[heads[i]] + spare, row, np.inf))
        return replace(kept, omission=omission)

    def capped(self, most: float) -> "Costs":
        """No allowed flow costs more than `most`."""

        def lowered(row: Floats) -> Floats:
            return np.where(row < np.inf, np.minimum(row, most), np.inf)

        return replace(self._mapped(lambda _, row: lowered(row)), omission=lowered(self.omission))

    def _mapped(self, change: Callable[[int, Floats], Floats]) -> "Costs":
        return replace(self, values=[change(link, row) for link, row in enumerate(self.values)])


def _runs(flows: list[int], costs: list[float]) -> list[Piece]:
    """The longest runs of allowed flows whose costs lie on one line, to 1e-13 of each."""
    pieces, first = [], 0
    while first < len(flows):
        last, slope, lowest, highest = first, 0.0, -math.inf, math.inf
        if costs[first] < np.inf:
            for at in range(first + 1, len(flows)):
                run = flows[at] - flows[first]
                own = (costs[at] - costs[first]) / run
                if own == np.inf or not lowest <= own <= highest:
                    break
                rounding = 1e-13 * (abs(costs[at]) + abs(costs[first])) / run
                lowest, highest = max(lowest, own - rounding), min(highest, own + rounding)
                last, slope = at, own
            intercept = costs[first] - slope * flows[first]
            pieces.append(Piece(flows[first], flows[last], slope, intercept))
        first = last + 1
    return pieces
