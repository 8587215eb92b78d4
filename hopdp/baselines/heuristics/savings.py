"""The second-order savings heuristic of Fernandes, Gouveia and Voss (2007), for HMST."""

from collections.abc import Iterator

import numpy as np

from hopdp.baselines.heuristics.moves import Array, Problem, best_exchange, measure, tree_cost
from hopdp.jit import compiled


@compiled
def _save(p: Problem) -> tuple[float, Array]:
    """From the star, or the shallowest tree, repeat the feasible exchange that saves most."""
    parent = p.shortest.copy()
    while True:
        s, node, tail, most = measure(p, parent), -1, -1, 0.0
        for other in range(len(parent)):
            best, saving = best_exchange(p, parent, s, other)
            if saving > most:
                node, tail, most = other, best, saving
        if node < 0:
            return tree_cost(p, parent), parent
        parent[node] = tail


def search(p: Problem, _rng: np.random.Generator) -> Iterator[tuple[float, Array]]:
    p = p._replace(link=p.link.copy())
    best, tree = _save(p)
    yield best, tree
    while True:
        helped = None
        for arc in [(tail, head) for head, tail in enumerate(tree) if tail != p.shortest[head]]:
            link, p.link[arc] = p.link[arc], -1
            cost, found = _save(p)
            p.link[arc] = link
            yield cost, found
            if cost < best:
                best, tree, helped = cost, found, arc
        if helped is None:
            return
        p.link[helped] = -1
