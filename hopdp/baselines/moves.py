"""The tree moves that the heuristics share.

A tree is an array of parents. Node `size` is the source, and `size + 1` is the parent of the
optional nodes that are left out; those count as lying at the hop limit, so they have no children.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hopdp.support.jit import compiled

Array = NDArray[Any]


class Problem(NamedTuple):
    """Link l costs envelope[l, weight] + slope[l] * demand. Those into j start at first[j]."""

    hops: int
    link: Array  # [tail, head]; -1 if there is none
    first: Array
    tail: Array
    envelope: Array
    slope: Array
    weight: Array
    demand: Array
    shortest: Array  # each node's parent in a tree of least depth
    penalty: float  # for one hop too many; `envelope` holds as much or more for a forbidden flow


class Shape(NamedTuple):
    depth: Array
    height: Array
    weight: Array
    demand: Array


@compiled
def measure(p: Problem, parent: Array) -> Shape:
    size = len(parent)
    s = Shape(
        np.zeros(size + 2, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size),
    )
    s.depth[size + 1] = p.hops - 1
    for node in range(size):
        at, steps = node, 0
        while at < size:
            s.height[at] = max(s.height[at], steps)
            s.weight[at] += p.weight[node]
            s.demand[at] += p.demand[node]
            at, steps = parent[at], steps + 1
        s.depth[node] = s.depth[at] + steps
    return s


@compiled
def tree_cost(p: Problem, parent: Array) -> float:
    """With a penalty in proportion to each node's excess hops."""
    s, cost = measure(p, parent), 0.0
    for node in range(len(parent)):
        link = p.link[parent[node], node]
        cost += p.envelope[link, s.weight[node]] + p.slope[link] * s.demand[node]
        cost += p.penalty * max(0, s.depth[node] - p.hops)
    return cost


@compiled
def _carry(parent: Array, s: Shape, node: int, sign: int) -> None:
    at = parent[node]
    while at < len(parent):
        s.weight[at] += sign * s.weight[node]
        s.demand[at] += sign * s.demand[node]
        at = parent[at]


@compiled
def _best_exchange(p: Problem, parent: Array, s: Shape, node: int) -> tuple[int, float]:
    """The parent for the node's subtree that saves most within the hop limit, and the saving."""
    _carry(parent, s, node, -1)
    weight, demand = s.weight[node], s.demand[node]
    best, least, current = parent[node], np.inf, 0.0
    for link in range(p.first[node], p.first[node + 1]):
        at = tail = p.tail[link]
        excess = s.depth[tail] + 1 + s.height[node] - p.hops
        while at < len(parent) and at != node:
            at = parent[at]
        if at == node or (excess > 0 and tail != parent[node]):
            continue
        at = tail
        cost = p.envelope[link, weight] + p.slope[link] * demand + p.penalty * max(0, excess)
        while at < len(parent):
            above, old = p.link[parent[at], at], s.weight[at]
            cost += (
                p.envelope[above, old + weight] - p.envelope[above, old] + p.slope[above] * demand
            )
            at = parent[at]
        if tail == parent[node]:
            current = cost
        if cost < least:
            best, least = tail, cost
    _carry(parent, s, node, 1)
    saving = current - least
    return best, saving if saving > 1e-9 * (abs(current) + abs(least)) else 0.0


@compiled
def exchange_arcs(p: Problem, parent: Array, order: Array) -> float:
    """Swap tree arcs for others, node by node, until nothing is saved. Returns the cost."""
    s = measure(p, parent)
    for _ in range(10 * len(parent)):
        moved = False
        for node in order:
            best, saving = _best_exchange(p, parent, s, node)
            if saving > 0:
                parent[node], moved = best, True
                s = measure(p, parent)
        if not moved:
            break
    return tree_cost(p, parent)


@compiled
def rescue(p: Problem, parent: Array) -> None:
    """Put each node with no parent (-1) on its shortest path, which makes no node deeper."""
    for node in range(len(parent)):
        at = node if parent[node] < 0 else len(parent)
        while at < len(parent):
            parent[at] = p.shortest[at]
            at = parent[at]
