"""Evaluate the costs of many links at many flows."""

import logging
import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hopdp.costs import Cost, CostCallable, evaluate, interval, parse
from hopdp.costs.formula import Term
from hopdp.costs.interval import Band
from hopdp.costs.linear import is_linear
from hopdp.costs.vector import Estimate, Floats
from hopdp.problem import Arc, value_of
from hopdp.solver.pricing.network import Network
from hopdp.solver.run.watch import Watch
from hopdp.support.bulk import in_bulk
from hopdp.support.cached import cached_property
from hopdp.support.errors import InputError, TooLargeError, quote
from hopdp.support.numeric import WHOLE_LIMIT, Number, as_cost, exact, plain

LARGEST_COST = 1e200
"""Sums of costs and of multipliers must stay finite, since inf means that there is no tree."""
MANY_CALLS = 5_000_000


class _Group(NamedTuple):
    """Arcs that share a formula or a callable, or that each have a number."""

    rows: list[int]
    links: list[int]
    arcs: list[Arc]
    limits: NDArray[Any]
    constants: dict[str, Estimate]


class Scaled(NamedTuple):
    """Up to its limit, each link costs its positive factor times `term` at `constants`."""

    term: Term
    constants: dict[str, Estimate]
    factors: Floats
    limits: NDArray[Any]


class Pricer:
    """Prices a network's links. Flows are whole numbers of the network's unit."""

    def __init__(self, network: Network, watch: Watch) -> None:
        self.network = network
        self.model = network.model
        self.watch = watch
        self.by_flow: Floats | None = None
        """See `tabulate.costs_by_flow`."""
        self._constants = {name: Estimate.of([n]) for name, n in self.model.constants.items()}
        self.whole = all(prize % 1 == 0 for prize in network.prizes.values())
        """Whether every prize, and every cost priced so far, is an integer."""
        self._calls = 0
        self._limits: dict[Number, int] = {}
        self._grouped: tuple[Sequence[int], list[_Group]] = ((), [])

    def limit(self, arc: Arc) -> int:
        """The largest flow that the arc's capacity allows."""
        if arc.capacity is None:
            return self.network.total
        if arc.capacity not in self._limits:
            most = math.floor(exact(arc.capacity) / self.network.unit)
            self._limits[arc.capacity] = min(self.network.total, most)
        return self._limits[arc.capacity]

    @cached_property
    def costs(self) -> list[Cost]:
        """Those in use, each once."""
        arcs = (arc for parallel in self.network.arcs for arc in parallel)
        return list({id(cost): cost for cost in map(self.model.cost_of, arcs)}.values())

    @cached_property
    def flat(self) -> bool:
        """Whether no cost depends on flow, and no capacity can bind."""
        arcs = (arc for parallel in self.network.arcs for arc in parallel)
        if any(callable(c) or (isinstance(c, str) and "x" in parse(c).names) for c in self.costs):
            return False
        return all(arc.capacity is None or self.limit(arc) == self.network.total for arc in arcs)

    @cached_property
    def largest_flow(self) -> int:
        """The most that any link can carry, or a node's demand if that is more."""
        return max([0, *self.ceilings.tolist(), *self.network.demands.tolist()])

    @cached_property
    def ceilings(self) -> NDArray[Any]:
        """For each link, a flow above which its capacity or its formula's `inf` forbids all."""
        network = self.network
        most = np.zeros(len(network.links), network.demands.dtype)
        for group in self._groups(range(len(most))):
            low, high = np.zeros_like(group.limits), group.limits
            cost = self.model.cost_of(group.arcs[0])
            top = Band.around(self.amounts(high)).high
            middle = high  # most often nothing is forbidden
            while isinstance(cost, str) and "inf" in cost.lower() and (low < high).any():
                x = Band(Band.around(self.amounts(middle)).low, top)
                band = evaluate.on_ranges(parse(cost).root, group.constants, x)
                closed = (band.low == np.inf) & np.logical_not(band.suspect) & (low < high)
                low, high = np.where(closed, low, middle), np.where(closed, middle - 1, high)
                middle = (low + high + 1) // 2
            most[group.rows] = np.maximum(most[group.rows], high[:, 0])
        return most

    def lowest(self, flows: NDArray[Any]) -> Floats:
        """For each link, a lower bound on its formula from this flow up; NaN if none is known."""
        lowest = np.full(len(flows), np.inf)
        for group in self._groups(range(len(flows))):
            cost, low = self.model.cost_of(group.arcs[0]), flows[group.rows, None]
            if isinstance(cost, str) and "x" in parse(cost).names:
                ends = (Band.around(self.amounts(each)) for each in (low, group.limits))
                x = Band(next(ends).low, next(ends).high)
                with np.errstate(all="ignore"):
                    band = evaluate.on_ranges(parse(cost).root, group.constants, x)
                    band = interval.level(x, band)
                values = np.where(band.suspect, np.nan, band.low)
            else:
                values = self._price_arcs(group, low, low <= group.limits)
            values = np.where(low <= group.limits, values, np.inf)
            lowest[group.rows] = np.minimum(lowest[group.rows], values[:, 0])
        return lowest

    @cached_property
    def scaled(self) -> "Scaled | None":
        """The links' costs as multiples of one function of flow, if they are that."""
        formula, arcs = self.costs[0], self.network.arcs
        if any(cost != formula for cost in self.costs) or any(len(each) > 1 for each in arcs):
            return None
        if not isinstance(formula, str) or not is_linear(formula):
            return None
        (name, *others), firsts = parse(formula).attributes, [each[0] for each in arcs]
        factors = np.array([arc.attributes[name] for arc in firsts], dtype=np.float64)
        if others or not ((factors > 1e-100) & (factors < 1e100)).all():
            return None
        limits = np.array(list(map(self.limit, firsts)), dtype=self.network.demands.dtype)
        return Scaled(
            parse(formula).root, self._constants | {name: Estimate.of([1])}, factors, limits
        )

    def price(self, links: Sequence[int], flows: NDArray[Any], possible: Any = True) -> Floats:
        """Each link's cost at its row of `flows`, or at the one row that all share.

        Where a flow is not `possible` the cost is inf: no error comes from such a flow, and no
        callable sees it.
        """
        self.watch.check()
        shape = (len(links), flows.shape[1])
        possible = np.broadcast_to(possible, shape)
        costs = np.full(shape, np.inf)
        groups = self._groups(links)
        for group in groups:
            rows = group.rows if len(groups) > 1 else slice(None)
            own_flows = flows if len(flows) == 1 else flows[rows]
            values = self._price_arcs(
                group, own_flows, possible[rows] & (own_flows <= group.limits)
            )
            if len(groups) == 1:
                return values
            costs[rows] = np.minimum(costs[rows], values)
        return costs

    @in_bulk()
    def _groups(self, links: Sequence[int]) -> list[_Group]:
        """The last grouping is kept, since a large map is priced again and again."""
        known, groups = self._grouped  # together, as another thread may be pricing too
        if links != known:
            members: dict[Hashable, list[tuple[int, Arc]]] = {}
            for row, link in enumerate(links):
                for rank, arc in enumerate(self.network.arcs[link]):
                    cost = self.model.cost_of(arc)
                    kind = cost if isinstance(cost, str) else id(cost) if callable(cost) else None
                    members.setdefault((rank, kind), []).append((row, arc))
            groups = [self._group(links, each) for each in members.values()]
            self._grouped = links, groups
        return groups

    def _group(self, links: Sequence[int], members: list[tuple[int, Arc]]) -> _Group:
        rows, arcs = [row for row, _ in members], [arc for _, arc in members]
        limits = np.array(list(map(self.limit, arcs)), dtype=self.network.demands.dtype)
        cost = self.model.cost_of(arcs[0])
        constants = self.constants(cost, arcs) if isinstance(cost, str) else {}
        return _Group(rows, [links[row] for row in rows], arcs, limits[:, None], constants)

    def _price_arcs(self, group: _Group, flows: NDArray[Any], allowed: NDArray[np.bool_]) -> Floats:
        _, links, arcs, _, constants = group
        cost = self.model.cost_of(arcs[0])
        shared, flows = flows, np.broadcast_to(flows, allowed.shape)
        if callable(cost):
            values = np.full(allowed.shape, np.inf)
            for row in np.flatnonzero(allowed.any(axis=1)).tolist():
                values[row, allowed[row]] = self._call(cost, links[row], flows[row, allowed[row]])
        elif isinstance(cost, str):
            named = {**constants, "x": self.amounts(shared)}
            values = np.where(allowed, evaluate.on_array(parse(cost).root, named), np.inf)
        else:
            numbers = np.array([[self.model.cost_of(arc)] for arc in arcs], dtype=np.float64)
            values = np.where(allowed, numbers, np.inf)

        doubtful = ~((np.abs(values) < LARGEST_COST) | (values == np.inf))
        for row in np.flatnonzero(doubtful.any(axis=1)).tolist():
            distinct, inverse = np.unique(flows[row, doubtful[row]], return_inverse=True)
            settled = [self._settle(links[row], arcs[row], flow) for flow in distinct.tolist()]
            values[row, doubtful[row]] = np.array(settled, dtype=np.float64)[inverse]
        self.whole = self.whole and bool((np.floor(values) == values).all())
        return values

    def _settle(self, link: int, arc: Arc, flow: int) -> Number:
        self.watch.check()
        tail, head = (self.network.ids[end] for end in self.network.links[link])
        amount = flow * self.network.unit
        cost = self.model.price(arc, tail, head, amount)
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

    def constants(self, formula: str, arcs: list[Arc]) -> dict[str, Estimate]:
        """What the formula's names other than x mean, with one row for each arc."""
        names = parse(formula).attributes
        return self._constants | {n: Estimate.of([value_of(arc, n) for arc in arcs]) for n in names}

    def _call(self, cost: CostCallable, link: int, flows: NDArray[Any]) -> Floats:
        """A callable's costs, with NaN for whatever is not a number.

        It means what it gives for one flow at a time. No sample can show that it means the same
        on an array, so only its author's word does.
        """
        tail, head = (self.network.ids[end] for end in self.network.links[link])
        if getattr(cost, "vectorized", False):
            return self._call_on_array(cost, tail, head, flows)
        distinct, inverse = np.unique(flows, return_inverse=True)
        if self._calls <= MANY_CALLS < self._calls + len(distinct):
            logging.getLogger("hopdp").warning(
                "the cost function is being called for millions of flows, one at a time; if it "
                "gives the same values for a NumPy array of flows, set its attribute "
                "`vectorized = True`"
            )
        self._calls += len(distinct)
        values, (top, bottom) = [], self.network.unit.as_integer_ratio()
        for flow in distinct.tolist():
            self.watch.check()
            whole, rest = divmod(flow * top, bottom)
            values.append(as_cost(cost(tail, head, flow * top / bottom if rest else whole)))
        return np.array(values, dtype=np.float64)[inverse]

    def _call_on_array(
        self, cost: CostCallable, tail: Hashable, head: Hashable, flows: NDArray[Any]
    ) -> Floats:
        self.watch.check()
        with np.errstate(all="ignore"):
            returned = np.asarray(cost(tail, head, self.amounts(flows).value))
        if returned.dtype.kind not in "iuf" or returned.shape not in ((), flows.shape):
            raise InputError(
                f"arc {quote(tail)} -> {quote(head)}: the cost function is marked as vectorized, "
                f"but for {len(flows)} flows it returned {quote(returned)}"
            )
        if returned.dtype.kind == "f" and returned.itemsize < 8:
            returned = returned.astype(str)  # a number stands for the decimal that it prints as
        return returned.astype(np.float64)
