"""Evaluate the costs of many links at many flows."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hopdp.costs import Cost, CostCallable, parse, vector
from hopdp.costs.vector import Estimate, Floats
from hopdp.errors import TooLargeError, quote
from hopdp.instance import Arc
from hopdp.numeric import WHOLE_LIMIT, Number, exact, plain
from hopdp.solver.network import Network
from hopdp.solver.watch import Watch

LARGEST_COST = 1e200
"""Sums of costs and of multipliers must stay finite, since inf means that there is no tree."""


class Pricer:
    """Prices a network's links. Flows are whole numbers of the network's unit."""

    def __init__(self, network: Network, watch: Watch) -> None:
        self.network = network
        self.instance = network.instance
        self.watch = watch
        self.by_flow: Floats | None = None
        """See `tabulate.costs_by_flow`."""
        self._constants = {name: Estimate.of([n]) for name, n in self.instance._constants.items()}
        self._scalar_only: set[int] = set()

    def limit(self, arc: Arc) -> int:
        """The largest flow that the arc's capacity allows."""
        if arc.capacity is None:
            return self.network.total
        return min(self.network.total, math.floor(exact(arc.capacity) / self.network.unit))

    @cached_property
    def flat(self) -> bool:
        """Whether no cost depends on flow, and no capacity can bind."""
        arcs = [arc for parallel in self.network.arcs for arc in parallel]
        costs = {id(cost): cost for cost in map(self.instance._cost_of, arcs)}.values()
        if any(callable(c) or (isinstance(c, str) and "x" in parse(c).names) for c in costs):
            return False
        return all(arc.capacity is None or self.limit(arc) == self.network.total for arc in arcs)

    def price(self, links: Sequence[int], flows: NDArray[Any], possible: Any = True) -> Floats:
        """Each link's cost at its row of `flows`, or at the one row that all share.

        Where a flow is not `possible` the cost is inf: no error comes from such a flow, and no
        callable sees it.
        """
        self.watch.check()
        shape = (len(links), flows.shape[1])
        possible = np.broadcast_to(possible, shape)
        groups: dict[Hashable, list[tuple[int, Arc]]] = {}
        for row, link in enumerate(links):
            for rank, arc in enumerate(self.network.arcs[link]):
                cost = self.instance._cost_of(arc)
                kind = cost if isinstance(cost, str) else id(cost) if callable(cost) else None
                groups.setdefault((rank, kind), []).append((row, arc))

        costs = np.full(shape, np.inf)
        for group in groups.values():
            rows, arcs = [row for row, _ in group], [arc for _, arc in group]
            own_flows = flows if len(flows) == 1 else flows[rows]
            limits = np.array([self.limit(arc) for arc in arcs], dtype=flows.dtype)
            allowed = possible[rows] & (own_flows <= limits[:, None])
            values = self._price_arcs([links[row] for row in rows], arcs, own_flows, allowed)
            if len(groups) == 1:
                return values
            costs[rows] = np.minimum(costs[rows], values)
        return costs

    def _price_arcs(
        self, links: list[int], arcs: list[Arc], flows: NDArray[Any], allowed: NDArray[np.bool_]
    ) -> Floats:
        """The costs of arcs that share a formula or a callable, or that each have a number."""
        cost = self.instance._cost_of(arcs[0])
        x = self.amounts(flows)
        flows = np.broadcast_to(flows, allowed.shape)
        if callable(cost):
            values = np.full(allowed.shape, np.inf)
            amounts = np.broadcast_to(x.value, allowed.shape)
            for row, link in enumerate(links):
                values[row, allowed[row]] = self._call(cost, link, amounts[row, allowed[row]])
        else:
            values = np.where(allowed, self._evaluate(cost, arcs, x), np.inf)

        doubtful = ~((np.abs(values) < LARGEST_COST) | (values == np.inf))
        for row in np.flatnonzero(doubtful.any(axis=1)).tolist():
            distinct, inverse = np.unique(flows[row, doubtful[row]], return_inverse=True)
            settled = [self._settle(links[row], arcs[row], flow) for flow in distinct.tolist()]
            values[row, doubtful[row]] = np.array(settled, dtype=np.float64)[inverse]
        return values

    def _settle(self, link: int, arc: Arc, flow: int) -> Number:
        self.watch.check()
        tail, head = (self.network.ids[end] for end in self.network.links[link])
        amount = flow * self.network.unit
        cost = self.instance._price(arc, tail, head, amount)
        if cost != math.inf and abs(float(cost)) >= LARGEST_COST:
            raise TooLargeError(
                f"arc {quote(tail)} -> {quote(head)} at flow {plain(amount)}: the cost "
                f"{float(cost):g} is beyond {LARGEST_COST:g}; write inf to forbid a flow"
            )
        return cost

    def amounts(self, flows: NDArray[Any]) -> Estimate:
        """Flows in the user's own measure, correctly rounded."""
        unit = self.network.unit
        if max(self.network.total * unit.numerator, unit.numerator, unit.denominator) < WHOLE_LIMIT:
            value = flows * float(unit.numerator)
            if unit.denominator == 1:
                return Estimate(value, whole=True)
            return Estimate.rounded(value / unit.denominator)
        value = (flows.astype(object) * unit.numerator / unit.denominator).astype(np.float64)
        return Estimate.rounded(value, whole=unit.denominator == 1)

    def _evaluate(self, cost: Cost, arcs: list[Arc], x: Estimate) -> Floats:
        if not isinstance(cost, str):
            return np.array([[self.instance._cost_of(arc)] for arc in arcs], dtype=np.float64)
        return vector.evaluate(parse(cost).root, {**self.constants(cost, arcs), "x": x})

    def constants(self, formula: str, arcs: list[Arc]) -> dict[str, Estimate]:
        """What the formula's names other than x mean, with one row for each arc."""
        names = parse(formula).attributes
        return self._constants | {n: Estimate.of([arc._value(n) for arc in arcs]) for n in names}

    def _call(self, cost: CostCallable, link: int, amounts: Floats) -> Floats | float:
        """Call with an array of flows. NaN, where that fails, leaves them to scalar calls."""
        if len(amounts) < 4 or id(cost) in self._scalar_only:
            return np.nan
        self.watch.check()
        tail, head = (self.network.ids[end] for end in self.network.links[link])
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(cost(tail, head, amounts.copy()), dtype=np.float64)
                # A scalar function may accept an array and mean something else by it.
                if values.shape == amounts.shape and all(
                    math.isclose(cost(tail, head, amounts[i].item()), values[i], rel_tol=1e-12)
                    for i in (0, len(amounts) // 2, -1)
                ):
                    return values
        except Exception:  # a real fault is raised again by the scalar call
            pass
        self._scalar_only.add(id(cost))
        return np.nan
