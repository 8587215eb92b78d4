"""The genetic algorithm on sets of arcs of Correia (2010), for HMST."""

from collections.abc import Iterator

import numpy as np

from hopdp.baselines.moves import Array, Problem, rescue, tree_cost
from hopdp.support.jit import compiled

# hopdp's own choices.
MEMBERS, GENERATIONS, MUTATED = 100, 1500, 0.5


@compiled
def _first(p: Problem, draws: Array, parent: Array) -> None:
    """Each level gets at least one node, and each node a random parent one level up."""
    size = len(parent)
    level, order = np.zeros(size + 1, np.int64), np.argsort(draws[0])
    for rank, node in enumerate(order):
        level[node] = 1 + (rank if rank < p.hops else int(draws[1, node] * p.hops))
    parent[:] = -1
    for node in np.argsort(level[:size], kind="mergesort"):
        tails = p.tail[p.first[node] : p.first[node + 1]]
        above = tails[level[tails] == level[node] - 1]
        parent[node] = above[int(draws[2, node] * len(above))] if len(above) else -1
    rescue(p, parent)


@compiled
def _cross(first: Array, second: Array, draws: Array, child: Array) -> None:
    """Prim's method on the parents' arcs, which takes a random one of those that leave the tree."""
    size = len(child)
    child[:] = -1
    # Arc 2j is the first parent's into node j, and 2j + 1 the second's. They are listed by tail.
    top, beside = np.full(size + 1, -1), np.empty(2 * size, np.int64)
    for arc in range(2 * size):
        tail = second[arc // 2] if arc % 2 else first[arc // 2]
        beside[arc], top[tail] = top[tail], arc
    fringe, count, node = np.empty(2 * size, np.int64), 0, size
    for draw in draws:
        arc = top[node] if node >= 0 else -1
        while arc >= 0:
            fringe[count], count, arc = arc, count + 1, beside[arc]
        at, count = int(draw * count), count - 1
        arc, fringe[at] = fringe[at], fringe[count]
        node = arc // 2 if child[arc // 2] < 0 else -1
        if node >= 0:
            child[node] = second[node] if arc % 2 else first[node]


@compiled
def _mutate(p: Problem, draws: Array, child: Array) -> None:
    """Add a random arc, and remove the other one into its head. If the new tail lies below that
    head, it first takes the head's place."""
    size = len(child)
    node = int(draws[0] * size)
    at = tail = p.tail[p.first[node] + int(draws[1] * (p.first[node + 1] - p.first[node]))]
    while at < size and at != node:
        at = child[at]
    if at != node:
        child[node] = tail
    elif p.link[child[node], tail] >= 0:
        child[tail], child[node] = child[node], tail


@compiled
def _breed(p: Problem, trees: Array, costs: Array, draws: Array) -> None:
    """The child of two tournaments' winners replaces the worst member, if its cost is new."""
    child = np.empty_like(trees[0])
    for own in draws:
        a, b, c, d = (own[:4] * len(trees)).astype(np.int64)
        _cross(
            trees[a if costs[a] < costs[b] else b],
            trees[c if costs[c] < costs[d] else d],
            own[7:],
            child,
        )
        if own[4] < MUTATED:
            _mutate(p, own[5:7], child)
        cost, worst = tree_cost(p, child), costs.argmax()  # with a penalty if too deep
        if cost < costs[worst] and not (costs == cost).any():
            trees[worst], costs[worst] = child, cost


def search(p: Problem, rng: np.random.Generator) -> Iterator[tuple[float, Array]]:
    size = len(p.weight)
    trees = np.empty((MEMBERS, size), np.int64)
    for tree in trees[1:]:
        _first(p, rng.random((3, size)), tree)
    trees[0] = p.shortest
    costs = np.array([tree_cost(p, tree) for tree in trees])
    for _ in range(GENERATIONS):
        yield costs.min(), trees[costs.argmin()]
        _breed(p, trees, costs, rng.random((MEMBERS, 7 + 2 * size)))
