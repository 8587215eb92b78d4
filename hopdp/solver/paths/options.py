"""Every way to build each link, with what it costs and what it uses of the path limit."""

import itertools
from dataclasses import replace

import numpy as np

from hopdp.costs import Cost, parse
from hopdp.costs.formula import substituted
from hopdp.costs.vector import Floats
from hopdp.problem import Arc, value_of
from hopdp.problem.catalogue import Size, columns_of
from hopdp.problem.model import USE, Model, Option
from hopdp.problem.parts import Attributes, StandIn
from hopdp.problem.sizing import Priced
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.pricing.tabulate import some_flows
from hopdp.solver.run.native import Array
from hopdp.support.bulk import in_bulk
from hopdp.support.numeric import Number, exact

OWN_CAPACITY = "own capacity"
"""What `capacity` means in a formula, once the size limits the arc too."""
SAMPLED = 100
"""The most options whose flows are tried for a use below 0, before any search."""


class LinkOptions:
    """Link l has the options `first[l]` to `first[l + 1]`. Each is a link of its own to the
    pricers `costs` and `uses`."""

    @in_bulk()
    def __init__(self, pricer: Pricer) -> None:
        self.network = network = pricer.network
        self.watch = pricer.watch
        maker = _Maker(network.model)
        rows = [[way for arc in parallel for way in maker.ways(arc)] for parallel in network.arcs]
        counts = list(map(len, rows))
        self.first = np.cumsum([0, *counts])
        self.link_of = np.repeat(np.arange(len(rows)), counts)
        ways = list(itertools.chain(*rows))
        self.options = [option for option, _, _ in ways]
        self.costs = Pricer(network.with_arcs(self.link_of, [way[1] for way in ways]), self.watch)
        self.uses = Pricer(network.with_arcs(self.link_of, [way[2] for way in ways]), self.watch)
        self.every = range(len(ways))
        self._exact: dict[tuple[int, int], Number] = {}

    def of_links(self, links: Array) -> tuple[Array, Array]:
        """Their options in one row, and where each link's begin. The link -1 has none."""
        counts = np.where(links < 0, 0, self.first[links + 1] - self.first[links])
        starts = np.cumsum([0, *counts], dtype=np.int32)
        return np.repeat(self.first[links] - starts[:-1], counts) + np.arange(starts[-1]), starts

    def priced(self, flows: Array, possible: Array) -> tuple[Floats, Floats]:
        """The costs and uses of all options, as `Pricer.price` gives them."""
        costs = self.costs.price(self.every, flows, possible)
        uses = self.uses.price(self.every, flows, costs < np.inf)
        for option, column in np.argwhere(uses < 0).tolist():
            self.exact_use(option, int(np.broadcast_to(flows, uses.shape)[option, column]))
        return costs, uses

    def exact_use(self, option: int, flow: int) -> Number:
        """An InputError if it is below 0."""
        if (option, flow) not in self._exact:
            network, (arc, size) = self.network, self.options[option]
            assert arc is not None
            tail, head = (network.ids[end] for end in network.links[self.link_of[option]])
            use = network.model.use_in(size, arc, tail, head, flow * network.unit)
            self._exact[option, flow] = use
        return self._exact[option, flow]

    def least_uses(self, flows: Array) -> Floats:
        """By link: no option uses less, at this link's flow or more."""
        lowest = self.uses.lowest(flows[self.link_of])
        return np.minimum.reduceat(np.fmax(lowest, 0), self.first[:-1]) if self.every else lowest

    def require_no_negative_use(self) -> None:
        """A search that only bounds the uses would not meet it."""
        network = self.network
        lowest = self.uses.lowest(network.demands[network.heads[self.link_of]])
        doubtful = np.flatnonzero(~(lowest > -1e-200))
        by_depth = doubtful[np.argsort(np.nan_to_num(lowest[doubtful], nan=-np.inf))]
        spread = by_depth[:: max(1, len(by_depth) // SAMPLED)]
        for option in spread.tolist():
            flows = some_flows(network, int(self.link_of[option]))[None, :]
            allowed = self.costs.price([option], flows) < np.inf
            for flow in flows[self.uses.price([option], flows, allowed) < 0].tolist():
                self.exact_use(option, flow)


class _Plain(Priced):
    """A formula whose names are all attributes of its arc."""


class _Use(_Plain):
    role = USE


class _Maker:
    """For each option of an arc, it makes an arc that has its cost, and one that has its use."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._use: Cost = _plain(_Use, model.along_paths.use) if model.along_paths else 0
        self._costs: dict[str, Cost] = {}
        self._columns = {size.name: columns_of(size) for size in model.catalogue}
        self._ways: dict[int, list[tuple[Option, Arc, Arc]]] = {}

    def ways(self, arc: Arc) -> list[tuple[Option, Arc, Arc]]:
        if id(arc) not in self._ways:
            sizing = self._model.sizing
            sizes = sizing.sizes if sizing.applies_to(arc) else [None]
            own = dict(arc.attributes)
            self._ways[id(arc)] = [self._way(arc, own, size) for size in sizes]
        return self._ways[id(arc)]

    def _way(self, arc: Arc, own: dict[str, Number], size: Size | None) -> tuple[Option, Arc, Arc]:
        if isinstance(arc, StandIn):
            return Option(arc), arc, replace(arc, cost=0)
        capacity = value_of(arc, "capacity")
        names = {OWN_CAPACITY: capacity}
        if size is not None:
            names |= self._columns[size.name]
            capacity = (
                size.capacity if arc.capacity is None else min(capacity, size.capacity, key=exact)
            )
        attributes = Attributes(names | own)
        most = None if capacity == np.inf else capacity
        for_cost = Arc(arc.tail, arc.head, attributes, cost=self._cost(arc), capacity=most)
        for_use = Arc(arc.tail, arc.head, attributes, cost=self._use, capacity=most)
        return Option(arc, size), for_cost, for_use

    def _cost(self, arc: Arc) -> Cost:
        cost = self._model.written_cost(arc)
        if not isinstance(cost, str):
            return cost
        if cost not in self._costs:
            self._costs[cost] = _plain(_Plain, cost)
        return self._costs[cost]


def _plain(kind: type[_Plain], text: str) -> _Plain:
    """Formulas are cached by their text, so this one's differs from the user's."""
    root = substituted(parse(text).root, "capacity", OWN_CAPACITY)
    return kind(f"{text} with the prices of one size, as {kind.role}").meaning(root)
