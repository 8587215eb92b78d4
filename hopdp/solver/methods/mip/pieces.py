"""Each link's cost as affine pieces, which is exact at every flow that the link can carry."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hopdp.costs.vector import Floats
from hopdp.problem.model import Option
from hopdp.solver.paths.options import LinkOptions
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
    """intercept + slope * flow, for flows from `low` to `high` in the network's unit. What it uses
    of a path limit is affine there too."""

    low: int
    high: int
    slope: float
    intercept: float
    use_slope: float = 0
    use_intercept: float = 0

    @property
    def size(self) -> float:
        return max(abs(self.intercept), abs(self.slope) * self.high)


@dataclass(frozen=True)
class Costs:
    """Each link's `values` at its `flows`. If `flat`, no cost depends on flow. `omission` is
    what it costs to leave each node out.

    With a path limit, each of the `options` is a link of its own, and has `uses` at its flows.
    Those and the nodes' `limits` are shares of the largest finite limit.
    """

    network: Network
    flat: bool
    flows: list[list[int]]
    values: list[Floats]
    omission: Floats
    options: Sequence[Option] = ()
    uses: Sequence[Floats] = ()
    limits: Sequence[float] = ()

    @classmethod
    def of(cls, pricer: Pricer) -> "Costs":
        if not pricer.model.along_paths:
            return cls._priced(pricer, pricer.flat)
        options = LinkOptions(pricer)
        costs = cls._priced(options.costs, options.costs.flat and options.uses.flat)
        limits = [float(pricer.model.most_uses[name]) for name in pricer.network.ids[:-1]]
        span = max((limit for limit in limits if limit < math.inf), default=0)
        own = (_uses_of(costs, options, option) for option in options.every)
        # Any use beyond the largest limit is as good as another.
        uses = [np.minimum(row, 2 * span) / span if span else np.sign(row) for row in own]
        shares = [limit / (span or 1) for limit in limits]
        return replace(costs, options=options.options, uses=uses, limits=shares)

    @classmethod
    def _priced(cls, pricer: Pricer, flat: bool) -> "Costs":
        network = pricer.network
        if flat:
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
        uses = self.uses or [np.zeros(len(row)) for row in self.values]
        if self.flat:
            pairs = ((cost.item(), use.item()) for cost, use in zip(self.values, uses, strict=True))
            size = self.network.size
            return [
                [Piece(1, size, 0, cost, 0, use)] if cost < np.inf else [] for cost, use in pairs
            ]
        rows = zip(self.flows, self.values, uses, strict=True)
        return [_runs(flows, costs.tolist(), own.tolist()) for flows, costs, own in rows]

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


def _uses_of(costs: Costs, options: LinkOptions, option: int) -> Floats:
    demands = costs.network.demands
    alone = [demands[costs.network.heads[option]]]
    flows = np.array([alone if costs.flat else costs.flows[option]], demands.dtype)
    uses: Floats = options.uses.price([option], flows, costs.values[option] < np.inf)[0]
    for flow in flows[0, uses < 0].tolist():
        options.exact_use(option, flow)
    return uses


def _runs(flows: list[int], costs: list[float], uses: list[float]) -> list[Piece]:
    """The longest runs of allowed flows whose costs lie on one line, and whose uses on another."""
    pieces, first = [], 0
    while first < len(flows):
        if costs[first] == np.inf:
            first += 1
            continue
        last = _end_of_line(flows, costs, first, len(flows) - 1)
        last = _end_of_line(flows, uses, first, last)
        lines = (*_line(flows, costs, first, last), *_line(flows, uses, first, last))
        pieces.append(Piece(flows[first], flows[last], *lines))
        first = last + 1
    return pieces


def _end_of_line(flows: list[int], values: list[float], first: int, last: int) -> int:
    """How far the values from `first` lie on one line, to 1e-13 of each."""
    lowest, highest = -math.inf, math.inf
    for at in range(first + 1, last + 1):
        run = flows[at] - flows[first]
        slope = (values[at] - values[first]) / run
        if slope == np.inf or not lowest <= slope <= highest:
            return at - 1
        rounding = 1e-13 * (abs(values[at]) + abs(values[first])) / run
        lowest, highest = max(lowest, slope - rounding), min(highest, slope + rounding)
    return last


def _line(flows: list[int], values: list[float], first: int, last: int) -> tuple[float, float]:
    """Its slope and intercept."""
    slope = (values[last] - values[first]) / (flows[last] - flows[first]) if last > first else 0.0
    return slope, values[first] - slope * flows[first]
