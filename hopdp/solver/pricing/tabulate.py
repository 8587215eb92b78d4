"""Tables of every link's cost at every flow that it can carry."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hopdp.costs import evaluate, parse
from hopdp.costs.linear import is_linear
from hopdp.costs.vector import Estimate, Floats
from hopdp.solver.pricing.network import Network, bits
from hopdp.solver.pricing.pricer import Pricer
from hopdp.support.numeric import WHOLE_LIMIT

CHUNK = 1 << 16
"""Costs evaluated at once: few enough for the temporaries to stay in cache."""
KEPT = 1 << 20
"""A table by flow with no more costs than this is kept, in case the other method runs too."""


@dataclass(frozen=True)
class CostTable:
    """Link l's row is cost[bounds[l] : bounds[l + 1]].

    With the set R below its head it costs cost[start[l] + sum(stride[l, k] for k in R)].
    """

    cost: NDArray[Any]
    bounds: NDArray[np.int64]
    start: NDArray[np.int64]
    stride: NDArray[np.int64]


class Tabulator:
    """Chooses the smallest layout: one cost a link, one a flow, or one a carried subset.

    The last does not depend on the size of the demands, so it caps the memory that they can need.
    """

    def __init__(self, pricer: Pricer) -> None:
        self.pricer = pricer
        self.network = network = pricer.network
        self.size, self.layout = len(network.links), "link"
        if not pricer.flat:
            by_subset = sum(1 << load.bit_count() for load in network.loads)
            self.size, self.layout = len(network.links) * (network.total + 1), "flow"
            if self.size > max(by_subset, CHUNK):
                self.size, self.layout = by_subset, "subset"
        self.shared = self.layout == "flow" and self.size <= KEPT

    def table(self) -> CostTable:
        network = self.network
        count = len(network.links)
        stride = np.zeros((count, network.size), dtype=np.int64)
        if self.layout == "link":
            rows = np.arange(count + 1, dtype=np.int64)
            return CostTable(flat_costs(self.pricer).ravel(), rows, rows[:-1], stride)
        if self.layout == "flow":
            bounds = np.arange(count + 1, dtype=np.int64) * (network.total + 1)
            stride[:] = network.demands
            start = bounds[:-1] + network.demands[network.heads]
            return CostTable(
                widened(costs_by_flow(self.pricer), network.total).ravel(), bounds, start, stride
            )
        bounds = np.cumsum([0, *(1 << load.bit_count() for load in network.loads)], dtype=np.int64)
        cost, terms = np.empty(self.size), self._whole_terms()
        for link, load in enumerate(network.loads):
            stride[link, list(bits(load))] = 1 << np.arange(load.bit_count())
            if terms:
                self._combine(terms, link, cost[bounds[link] : bounds[link + 1]])
                continue
            width = min(CHUNK, 1 << load.bit_count())
            row = cost[bounds[link] : bounds[link + 1]].reshape(-1, width)
            for part, flows in zip(row, _flows_by_subset(network, link), strict=True):
                part[:] = self.pricer.price([link], flows[None, :])
        return CostTable(cost, bounds, bounds[:-1], stride)

    def _whole_terms(self) -> dict[str, Floats] | None:
        """For one linear formula in integers: what multiplies each attribute, for every set.

        The formula is then evaluated once for all links, and their costs are still exact.
        """
        pricer, network = self.pricer, self.network
        formula, arcs = pricer.costs[0], [arc for parallel in network.arcs for arc in parallel]
        plain = len(arcs) == len(network.links) and all(arc.capacity is None for arc in arcs)
        if not (plain and isinstance(formula, str) and all(c == formula for c in pricer.costs)):
            return None
        if not is_linear(formula) or self.size < 8 << network.size:
            return None
        names, known = parse(formula).attributes, pricer.constants(formula, arcs)
        flows, terms, largest = all_sums(network.demands), {}, 0.0
        for name in sorted(names):
            unit = known | {other: Estimate.of([int(other == name)]) for other in names}
            terms[name] = term = np.empty(len(flows))
            for first in range(0, len(flows), CHUNK):
                pricer.watch.check()
                x = pricer.amounts(flows[None, first : first + CHUNK])
                term[first : first + CHUNK] = evaluate.on_array(
                    parse(formula).root, unit | {"x": x}
                )
            if not (known[name].whole and (np.floor(term) == term).all()):
                return None
            largest += float(np.abs(term).max()) * float(np.abs(known[name].value).max())
        return terms if largest < WHOLE_LIMIT else None

    def _combine(self, terms: dict[str, Floats], link: int, out: Floats) -> None:
        """The link's row: the sets that have its head, and otherwise only nodes of its load."""
        network, (arc,) = self.network, self.network.arcs[link]
        load, head = network.loads[link], network.heads[link]
        chosen = [slice(None) if load >> k & 1 else int(k == head) for k in range(network.size)]
        self.pricer.watch.check()
        out[:] = 0
        for name, term in terms.items():
            own = term.reshape((2,) * network.size)[tuple(reversed(chosen))]
            out += np.ravel(own * float(arc.attributes[name]))


def flat_costs(pricer: Pricer) -> Floats:
    """One column: each link's cost when it feeds its head alone."""
    network = pricer.network
    return pricer.price(range(len(network.links)), network.demands[network.heads][:, None])


def costs_by_flow(pricer: Pricer) -> Floats:
    """One row a link and one column a flow, up to the largest; inf where it cannot be carried."""
    if pricer.by_flow is not None:
        return pricer.by_flow
    network = pricer.network
    count, width = len(network.links), pricer.largest_flow + 1
    flows = np.arange(width)[None, :]
    costs = np.empty((count, width))
    step = max(1, CHUNK // width)
    for first in range(0, count, step):
        links = range(first, min(count, first + step))
        costs[first : first + step] = pricer.price(links, flows, _can_carry(network, links, width))
    if costs.size <= KEPT:
        pricer.by_flow = costs
    return costs


def widened(costs: Floats, total: int) -> Floats:
    """The same table with a column for every flow up to `total`."""
    missing = total + 1 - costs.shape[1]
    return np.pad(costs, ((0, 0), (0, missing)), constant_values=np.inf) if missing else costs


def flow_count(network: Network, link: int) -> int:
    """About how many flows `possible_flows` lists."""
    return min(network.total + 1, 1 << network.load(link).bit_count())


def possible_flows(network: Network, link: int) -> Iterator[NDArray[Any]]:
    """Every flow that the link can carry, some perhaps twice, at most CHUNK at a time."""
    if flow_count(network, link) <= network.total:
        return _flows_by_subset(network, link)
    flows = np.flatnonzero(_can_carry(network, [link], network.total + 1))
    return (flows[first : first + CHUNK] for first in range(0, len(flows), CHUNK))


def some_flows(network: Network, link: int) -> NDArray[Any]:
    """The flows that the link can carry: all of them, or a spread if there are too many."""
    if flow_count(network, link) <= CHUNK:
        return np.concatenate(list(possible_flows(network, link)))
    demands = np.sort(network.demands[list(bits(network.load(link)))])
    shares = np.linspace(0, 1, 4096)[:, None]
    chosen = np.random.default_rng(0).random((len(shares), len(demands))) < shares
    below = np.concatenate([chosen @ demands, demands, demands.sum() - demands])
    return np.asarray(below + network.demands[network.heads[link]])


def _flows_by_subset(network: Network, link: int) -> Iterator[NDArray[Any]]:
    """The link's flow with each subset of its load below its head, in order, CHUNK at a time."""
    demands = network.demands[list(bits(network.load(link)))]
    split = CHUNK.bit_length() - 1
    near = all_sums(demands[:split]) + network.demands[network.heads[link]]
    return (near + far for far in all_sums(demands[split:]))


def all_sums(values: NDArray[Any]) -> NDArray[Any]:
    """The sum of each subset, indexed by its bitmask."""
    sums = np.zeros(1, dtype=values.dtype)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


def _can_carry(network: Network, links: Sequence[int], flows: int) -> NDArray[np.bool_]:
    """For each link and flow: is it the head's demand plus that of some nodes that fit below?"""
    loads = network.membership([network.load(link) for link in links])
    width, every, rows = flows // 8 + 1, (1 << flows) - 1, []
    known: dict[bytes, int] = {}
    for link, demands in zip(links, np.sort(loads * network.demands, axis=1), strict=True):
        if (key := demands.tobytes()) not in known:
            sums = 1
            for demand in demands.tolist():
                sums |= (sums << demand) & every
                if sums == every:
                    break
            known[key] = sums
        own = int(network.demands[network.heads[link]])
        rows.append(((known[key] << own) & every).to_bytes(width, "little"))
    packed = np.frombuffer(b"".join(rows), np.uint8).reshape(-1, width)
    return np.unpackbits(packed, axis=1, count=flows, bitorder="little") > 0
