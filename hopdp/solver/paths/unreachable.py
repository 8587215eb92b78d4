"""Why a path limit allows no tree, if one node is to blame."""

import heapq
import math

import numpy as np

from hopdp.costs.vector import Floats
from hopdp.solver.paths.options import LinkOptions
from hopdp.solver.pricing.network import Network
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run.native import Array
from hopdp.support.errors import quote
from hopdp.support.numeric import plain

MOST_DEMANDS = 20
"""The paths are measured again for so many different demands, the largest first."""


def unreachable(pricer: Pricer) -> str | None:
    """The node that is furthest beyond its limit when each arc on its way uses the least."""
    network, options = pricer.network, LinkOptions(pricer)
    needed = network.omission == np.inf
    most = np.array([float(network.model.most_uses[name]) for name in network.ids[:-1]])
    sure = _sure_flows(network)[network.heads]
    for demand in [0, *np.unique(network.demands[needed])[::-1][:MOST_DEMANDS]]:
        sums = least_sums(network, options.least_uses(np.maximum(sure, demand)))[:-1]
        beyond = needed & (network.demands >= demand) & (sums > most * (1 + 1e-9))
        if not (named := np.flatnonzero(beyond & (sums < np.inf))).size:
            continue
        node = named[np.argmax((sums - most)[named])]
        name, best = network.ids[node], " in the best sizes" if network.model.catalogue else ""
        return (
            f"no path to node {quote(name)} keeps its path limit of "
            f"{plain(network.model.most_uses[name])}: the sum is at least {sums[node]:.6g}{best}"
        )
    return None


def least_sums(network: Network, uses: Floats) -> Floats:
    """By Dijkstra's method."""
    sums, heads, lengths = [math.inf] * len(network.ids), network.heads.tolist(), uses.tolist()
    sums[network.source] = 0
    waiting = [(0.0, network.source)]
    while waiting:
        total, tail = heapq.heappop(waiting)
        if total > sums[tail]:
            continue
        for link in range(network.first[tail], network.first[tail + 1]):
            if (through := total + lengths[link]) < sums[heads[link]]:
                sums[heads[link]] = through
                heapq.heappush(waiting, (through, heads[link]))
    return np.array(sums)


def _sure_flows(network: Network) -> Array:
    """By node: its own demand, and that of the needed nodes to which every path passes it."""
    order, dominator = _dominators(network)
    needed = np.where(network.omission == np.inf, network.demands, 0)
    below = np.zeros(len(network.ids), network.demands.dtype)
    for node in order[:0:-1]:
        below[dominator[node]] += below[node] + needed[node]
    return np.asarray(below[:-1] + network.demands)


def _dominators(network: Network) -> tuple[list[int], dict[int, int]]:
    """The nodes by depth, and for each the last one that all paths to it share. Each starts as its
    parent in a breadth-first tree, and rises until it lies above the tails of all its links."""
    order, dominator = [network.source], {network.source: network.source}
    for tail in order:
        for head in network.heads[network.first[tail] : network.first[tail + 1]].tolist():
            if head not in dominator:
                dominator[head] = tail
                order.append(head)
    rank = {node: at for at, node in enumerate(order)}

    def common(a: int, b: int) -> int:
        while a != b:
            a, b = (dominator[a], b) if rank[a] > rank[b] else (a, dominator[b])
        return a

    moved = True
    while moved:
        network_links = ((tail, head) for tail, head in network.links if tail in rank)
        moved = False
        for tail, head in network_links:
            if (higher := common(dominator[head], tail)) != dominator[head]:
                dominator[head], moved = higher, True
    return order, dominator
