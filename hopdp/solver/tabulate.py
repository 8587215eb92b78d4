"""Tables of every link's cost at every flow that it can carry."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hopdp.costs.vector import Floats
from hopdp.solver.network import Network, bits
from hopdp.solver.pricing import Pricer

CHUNK = 1 << 16
"""Costs evaluated at once: few enough for the temporaries to stay in cache."""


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
        self.flat = not pricer.depends_on_flow()
        self.size = len(network.links)
        if not self.flat:
            loaded = sum(1 << node for node in range(network.size) if network.demands[node])
            self._loads = [carried & loaded for carried in network.carried]
            by_subset = sum(1 << load.bit_count() for load in self._loads)
            by_flow = len(network.links) * (network.total + 1)
            self.by_subset = by_flow > max(by_subset, CHUNK)
            self.size = by_subset if self.by_subset else by_flow

    def table(self) -> CostTable:
        network = self.network
        count = len(network.links)
        stride = np.zeros((count, network.size), dtype=np.int64)
        if self.flat:
            rows = np.arange(count + 1, dtype=np.int64)
            return CostTable(flat_costs(self.pricer).ravel(), rows, rows[:-1], stride)
        if not self.by_subset:
            bounds = np.arange(count + 1, dtype=np.int64) * (network.total + 1)
            stride[:] = network.demands
            start = bounds[:-1] + network.demands[network.heads]
            return CostTable(costs_by_flow(self.pricer).ravel(), bounds, start, stride)
        bounds = np.cumsum([0, *(1 << load.bit_count() for load in self._loads)], dtype=np.int64)
        cost = np.empty(self.size)
        for link, load in enumerate(self._loads):
            stride[link, list(bits(load))] = 1 << np.arange(load.bit_count())
            row = cost[bounds[link] : bounds[link + 1]].reshape(
                -1, min(CHUNK, 1 << load.bit_count())
            )
            for part, flows in zip(row, flows_by_subset(network, link, load), strict=True):
                part[:] = self.pricer.price([link], flows[None, :])
        return CostTable(cost, bounds, bounds[:-1], stride)


def flat_costs(pricer: Pricer) -> Floats:
    """One column: each link's cost when it feeds its head alone."""
    network = pricer.network
    return pricer.price(range(len(network.links)), network.demands[network.heads][:, None])


def costs_by_flow(pricer: Pricer) -> Floats:
    """One row a link and one column a flow, with inf at the flows that the link cannot carry."""
    network = pricer.network
    count, width = len(network.links), network.total + 1
    flows = np.arange(width)[None, :]
    costs = np.empty((count, width))
    sums = _SubsetSums(network)
    step = max(1, CHUNK // width)
    for first in range(0, count, step):
        links = range(first, min(count, first + step))
        costs[first : first + step] = pricer.price(links, flows, sums.of(links))
    return costs


def flows_by_subset(network: Network, link: int, load: int) -> Iterator[NDArray[Any]]:
    """The link's flow with each subset of `load` below its head, in order, CHUNK at a time."""
    demands = network.demands[list(bits(load))]
    split = CHUNK.bit_length() - 1
    near = _all_sums(demands[:split]) + network.demands[network.heads[link]]
    return (near + far for far in _all_sums(demands[split:]))


def _all_sums(values: NDArray[Any]) -> NDArray[Any]:
    sums = np.zeros(1, dtype=values.dtype)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


class _SubsetSums:
    """Which flows a link can carry: its head's demand plus that of any nodes that fit below."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.sorted_demands = np.sort(network.membership(network.carried) * network.demands, axis=1)
        self.known: dict[bytes, int] = {}

    def of(self, links: range) -> NDArray[np.bool_]:
        network, rows = self.network, []
        width = network.total // 8 + 1
        for link in links:
            key = self.sorted_demands[link].tobytes()
            if key not in self.known:
                sums = 1
                for demand in self.sorted_demands[link].tolist():
                    sums |= sums << demand
                self.known[key] = sums
            own = int(network.demands[network.heads[link]])
            rows.append((self.known[key] << own).to_bytes(width, "little"))
        packed = np.frombuffer(b"".join(rows), np.uint8).reshape(-1, width)
        return np.unpackbits(packed, axis=1, count=network.total + 1, bitorder="little") > 0
