"""The (S, x, h) recurrence as it is defined, for a certificate of a few nodes."""

import numpy as np

from hopdp.proof.fields import require
from hopdp.proof.prices import NEVER, Prices

MOST_NODES = 12


def least_cost(prices: Prices, hops: int) -> int:
    """No tree costs less; above NEVER / 2 if there is none. It ignores the layout rules."""
    size, sets = prices.size, np.arange(1 << min(prices.size, MOST_NODES))
    require(size <= MOST_NODES, f"the recurrence can be asked for with at most {MOST_NODES} nodes")
    weights = [0]
    for weight in prices.weights:
        weights += [each + weight for each in weights]
    links = []
    for head, tail in prices.links:
        fed = sets[(sets >> head & 1 == 1) & (sets >> tail & 1 == 0)]
        flows, which = np.unique(np.array(weights, object)[fed], return_inverse=True)
        links.append((head, tail, fed, np.array(prices.row(tail, head, tuple(flows)))[which]))
    # forest[S, x] supplies the set S from x, and branch[S, x] does so through one child.
    forest = np.full((len(sets), size + 1), NEVER)
    forest[0] = 0
    for _ in range(hops):
        prices.tick()
        branch = np.full(forest.shape, NEVER)
        for head, tail, fed, costs in links:
            branch[fed, tail] = np.minimum(branch[fed, tail], costs + forest[fed ^ 1 << head, head])
        for whole in sets[1:].tolist():
            parts = np.flatnonzero(sets[1 : whole + 1] & ~whole == 0) + 1
            forest[whole] = (branch[parts] + forest[whole ^ parts]).min(axis=0, initial=NEVER)
    totals = forest[:, size]
    for node in range(size):
        paid = totals + prices.omission.get(node, NEVER) * (sets >> node & 1 == 0)
        totals = np.minimum(paid, NEVER)
    return int(totals.min())
