"""Every tree of a graph with few cycles, where the recurrence's sets would be far more.

A spanning tree leaves out one edge for each independent cycle. Its flows are those of any one tree
plus a flow round each cycle, such that the edges left out carry nothing.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hopdp.solver.methods import Method
from hopdp.solver.pricing.pricer import Pricer
from hopdp.solver.run.native import Array
from hopdp.solver.run.outcome import Outcome, Outcomes
from hopdp.support.cached import cached_property

MOST_CYCLES, MOST_FLOWS = 6, 1e7
BATCH = 1 << 17
FEW_NODES = 14
"""Up to this many, `full` is quicker."""


class Cycles(Method):
    """Edge j < size enters node j in a tree of least depth, and the others are chords."""

    title = "full, by listing the trees"

    def _lay_out(self, chords: list[tuple[int, int]], parents: list[int]) -> None:
        network, size = self.network, self.network.size
        self.ends = np.array([*zip(parents, range(size), strict=True), *chords]).reshape(-1, 2)
        # What each node sends up its edge: its demand, whether it is required, and the flow
        # round each cycle.
        own = np.zeros((size + 1, 2 + len(chords)), network.demands.dtype)
        own[:size, 0], own[:size, 1] = network.demands, ~np.array(network.optional) * 1
        for cycle, (tail, head) in enumerate(chords, start=2):
            own[tail, cycle], own[head, cycle] = 1, -1
        for node in np.argsort(network.depths, kind="stable")[:0:-1].tolist():
            own[parents[node]] += own[node]
        self.base = np.concatenate([own[:size, :2], np.zeros((len(chords), 2), own.dtype)])
        self.cycles = np.concatenate([own[:size, 2:], np.eye(len(chords))]).astype(np.int64)

    def obstacle(self) -> str | None:
        return None if self.network.size > FEW_NODES and self.if_few() else "it is for few cycles"

    def if_few(self) -> bool | None:
        network, model = self.network, self.pricer.model
        if not 0 < len(network.links) <= 2 * (network.size + MOST_CYCLES):
            return None
        parents = [0] * network.size
        for tail, head in network.links:
            if network.depths[tail] + 1 == network.depths[head]:
                parents[head] = tail
        edges = {(min(ends), max(ends)) for ends in network.links}
        chords = sorted(edges - {(min(e), max(e)) for e in enumerate(parents)})
        if len(chords) > MOST_CYCLES:
            return None
        self._lay_out(chords, parents)
        trees = np.linalg.det(self.cycles.T @ self.cycles)  # Kirchhoff's theorem, by cycles
        if trees * len(edges) > MOST_FLOWS:
            return None
        # Optional nodes that feed nothing are left out, which must lose nothing.
        idle = np.flatnonzero(np.array(network.optional)[network.heads]).tolist()
        ends = ([network.ids[end] for end in network.links[link]] for link in idle)
        return all(model.never_gains(a, t, h) for t, h in ends for a in model.links[t, h])

    def outcomes(self, next_steps: float = math.inf) -> Outcomes:
        limits = self.limits
        best = dict.fromkeys(limits, Outcome("full"))
        least = np.zeros(len(self.network.links))
        for flows in self._flows():
            costs, parents, depths = self._trees(flows, limits[-1])
            least, totals = np.minimum(least, costs.min(axis=1)), costs.sum(axis=0)
            for limit in limits:
                within = np.where(depths <= limit, totals, np.inf)
                if within[at := within.argmin()] < best[limit].cost:
                    tree = {h: t for h, t in enumerate(parents[:-1, at].tolist()) if h != t}
                    best[limit] = Outcome("full", float(within[at]), parents=tree)
                    yield limit, best[limit]
        magnitude = -float(least.sum()) if self.pricer.whole else None
        for limit, found in best.items():
            yield limit, replace(found, lower_bound=found.cost, magnitude=magnitude)

    def _flows(self) -> Iterator[Array]:
        """Batches of trees: the two amounts of `base`, by edge and tree."""
        series: dict[tuple[int, ...], list[int]] = {}
        for edge, row in enumerate(self.cycles.tolist()):
            if any(row):  # edges in series lie on the same cycles, and only one can be left out
                series.setdefault(tuple(map(abs, row)), []).append(edge)
        rounds = []
        for classes in itertools.combinations(series.values(), self.cycles.shape[1]):
            firsts = self.cycles[[edges[0] for edges in classes]]
            if abs(np.linalg.det(firsts)) > 0.5:
                left_out = np.array(list(itertools.product(*classes)), np.int64)
                signs = np.sign((self.cycles[left_out] * firsts).sum(axis=2))
                inverse = np.rint(np.linalg.inv(firsts)).astype(np.int64)
                rounds.append(-inverse @ (signs[:, :, None] * self.base[left_out]))
        around = np.concatenate(rounds).transpose(2, 1, 0)
        for part in np.array_split(
            around, math.ceil(around.shape[2] * len(self.ends) / BATCH), axis=2
        ):
            if part.shape[2]:
                yield self.base.T[:, :, None] + self.cycles @ part

    def _trees(self, amounts: Array, hops: int) -> tuple[Array, Array, Array]:
        """By tree: each link's cost, each node's parent, and the depth, which is beyond any limit
        if the tree needs a link that is not there. A node left out is its own parent."""
        network, (flows, required) = self.network, amounts
        edge_of = {(t, h): (e, 1) for e, (t, h) in enumerate(self.ends.tolist())}
        edge_of |= {(h, t): (e, -1) for (t, h), (e, _) in edge_of.items()}
        edges, ways = np.array([edge_of[link] for link in network.links]).T
        used = required[edges] * ways[:, None] > 0
        link, tree = np.nonzero(used)
        parents = np.repeat(np.arange(network.size + 1)[:, None], used.shape[1], axis=1)
        parents[network.heads[link], tree] = network.tails[link]
        depths, above = (parents != np.arange(network.size + 1)[:, None]) * 1, parents
        for _ in range(network.size.bit_length()):
            depths = depths + np.take_along_axis(depths, above, axis=0)
            above = np.take_along_axis(above, above, axis=0)
        whole = used.sum(axis=0) == (required != 0).sum(axis=0)
        depth = np.where(whole, depths.max(axis=0), hops + 1)
        used &= depth <= hops
        costs = self.pricer.price(range(len(edges)), np.abs(flows[edges]), used)
        return np.where(used, costs, 0), parents, depth


METHOD = Cycles
