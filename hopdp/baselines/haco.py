"""The hybrid max-min ant system of Monteiro, Fontes and Fontes."""

from collections.abc import Iterator

import numpy as np

from hopdp.baselines.moves import Array, Problem, exchange_arcs, rescue, tree_cost
from hopdp.support.jit import compiled

# From the published outline.
SEARCHED, RESET_AFTER = 5, 200
# hopdp's own choices.
EVAPORATION, VISIBILITY_POWER, BEST_CHANCE, FRUITLESS_RESETS, ITERATIONS = 0.1, 2, 0.05, 3, 2000


@compiled
def _grow(p: Problem, appeal: Array, draws: Array, parent: Array) -> None:
    """One ant's tree: each step draws one of the arcs that keep to the hop limit."""
    size = len(parent)
    depth = np.full(size + 2, p.hops)
    depth[size], depth[size + 1] = 0, p.hops - 1
    parent[:] = -1
    offers = appeal[size] + appeal[size + 1]  # for each node outside, the appeal of its open arcs
    for step in range(size):
        if offers.sum() == 0:
            break
        head = np.searchsorted(np.cumsum(offers), draws[step, 0] * offers.sum(), side="right")
        head = min(head, np.flatnonzero(offers)[-1])
        left = draws[step, 1] * offers[head]
        for tail in p.tail[p.first[head] : p.first[head + 1]]:
            if depth[tail] < p.hops and left >= 0:
                parent[head], left = tail, left - appeal[tail, head]
        depth[head], offers[head] = depth[parent[head]] + 1, 0
        for other in range(size):
            if parent[other] < 0 and depth[head] < p.hops:
                offers[other] += appeal[head, other]
    rescue(p, parent)


@compiled
def _iterate(p: Problem, appeal: Array, draws: Array, order: Array) -> tuple[float, Array]:
    trees, costs = np.empty((len(draws), len(order)), np.int64), np.empty(len(draws))
    for ant in range(len(draws)):
        _grow(p, appeal, draws[ant], trees[ant])
        costs[ant] = tree_cost(p, trees[ant])
    for ant in np.argsort(costs)[:SEARCHED]:
        costs[ant] = exchange_arcs(p, trees[ant], order)
    return costs.min(), trees[costs.argmin()]


def search(p: Problem, rng: np.random.Generator) -> Iterator[tuple[float, Array]]:
    size, exists = len(p.weight), p.link >= 0
    alone = np.minimum(p.envelope[p.link, p.weight] + p.slope[p.link] * p.demand, p.penalty)
    shifted = alone - min(0, alone[exists].min())
    visibility = exists / (shifted + (np.median(shifted[exists]) / 10 or 1)) ** VISIBILITY_POWER
    # Stuetzle and Hoos's lower limit, for an upper limit of 1.
    chance = BEST_CHANCE ** (1 / size)
    least = min(1, (1 - chance) / (max(1, exists.sum() / size - 1) * chance))
    pheromone, best, idle = np.ones(p.link.shape), np.inf, 0
    for _ in range(ITERATIONS):
        draws = rng.random((max(size, SEARCHED), size, 2))
        cost, tree = _iterate(p, pheromone * visibility, draws, rng.permutation(size))
        yield cost, tree
        best, idle = (cost, 0) if cost < best else (best, idle + 1)
        pheromone *= 1 - EVAPORATION
        pheromone[tree, np.arange(size)] += EVAPORATION
        np.clip(pheromone, least, 1, out=pheromone)
        if idle and idle % RESET_AFTER == 0:
            if idle == RESET_AFTER * FRUITLESS_RESETS:
                return
            pheromone[:] = 1
