"""The second-order savings heuristic of Fernandes, Gouveia and Voss (2007), for HMST."""

from collections.abc import Iterator

import numpy as np

from hopdp.baselines.heuristics.moves import Array, Problem, Shape, arc_cost, best_exchange, measure, tree_cost
from hopdp.jit import compiled


@compiled
def _cost(p: Problem, tail: int, head: int) -> float:
    return arc_cost(p, p.link[tail, head], 0, 0.0)


@compiled
def _best_turn(p: Problem, parent: Array, s: Shape, root: int) -> tuple[float, int, int]:
    """The best exchange that enters `root` from outside, drops an arc above it, and so turns the
    path between them around: (saving, new parent, head of the dropped arc)."""
    best = (0.0, -1, -1)
    top, steps, height, turning = root, 0, s.height[root], 0.0
    while (above := parent[top]) < len(parent) and p.link[top, above] >= 0:
        turning += _cost(p, top, above) - _cost(p, above, top)
        steps += 1
        height = max(height, steps)
        for child in range(len(parent)):
            if parent[child] == above and child != top:
                height = max(height, steps + 1 + s.height[child])
        top = above
        for tail in p.tail[p.first[root] : p.first[root + 1]]:
            if p.link[tail, root] >= 0 and s.depth[tail] + 1 + height <= p.hops:
                saving = _cost(p, parent[top], top) - turning - _cost(p, tail, root)
                at = tail
                while saving > best[0] and at < len(parent) and at != top:
                    at = parent[at]
                if saving > max(best[0], 1e-12 * p.penalty) and at != top:
                    best = (saving, tail, top)
    return best


@compiled
def _save(p: Problem) -> tuple[float, Array]:
    """From the star, or the shallowest tree, repeat the feasible exchange that saves most."""
    parent = p.shortest.copy()
    while True:
        s, most, tail, node, top = measure(p, parent), 0.0, -1, -1, -1
        for root in range(len(parent)):
            plain_tail, plain_saving = best_exchange(p, parent, s, root)
            for own in ((plain_saving, plain_tail, root), _best_turn(p, parent, s, root)):
                if own[0] > most:
                    (most, tail, top), node = own, root
        if node < 0:
            return tree_cost(p, parent), parent
        while tail != top:
            parent[node], tail, node = tail, node, parent[node]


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
