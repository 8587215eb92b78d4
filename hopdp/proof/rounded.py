"""Columns by rounded weights, each of which stands for a range of flows."""

import math
from collections.abc import Sequence

import numpy as np

from hopdp.proof.chains.curves import Curves, least_on
from hopdp.proof.columns import Array, Columns
from hopdp.proof.cuts import MOST_WEIGHT
from hopdp.proof.fields import LARGEST, require
from hopdp.proof.prices import NEVER, Prices
from hopdp.support.numeric import Number


class LinkCurves:
    """Those of all links, in a unit that is so many `bits` finer, for the sake of their slopes."""

    def __init__(self, prices: Prices) -> None:
        self.prices, total = prices, sum(prices.weights)
        self.bits, names = total.bit_length(), prices.names
        curves = Curves(prices.model, prices.scale * 2**self.bits, prices.tick)
        self.curves = {
            (tail, head): curves.of(prices.model.links[names[tail], names[head]])
            for head, tail in prices.links
            if names[tail] is not None
        }
        ends = (curve[-1][1] for curve in self.curves.values() if curve)
        self.largest_flow = total if names[-1] is None else max(ends, default=0)

    def least(self, tail: int, head: int, low: int, high: int) -> int:
        if low == high or (tail, head) not in self.curves:
            return self.prices.row(tail, head, (low,))[0]
        cost = least_on(self.curves[tail, head], low, high)
        require(cost >= -LARGEST << self.bits, "a cost is too far below 0 for this scale")
        return NEVER if cost == math.inf else min(LARGEST, int(cost) >> self.bits)


class RoundedColumns(Columns):
    """The `weights` may be any. Those of the prices are exact, and here they are called flows."""

    def __init__(self, curves: LinkCurves, layers: int, weights: Sequence[int]) -> None:
        self._curves, prices = curves, curves.prices
        require(sum(weights) <= 4 * MOST_WEIGHT, "the weights add up to too much")
        self._ranges = {0: (0, 0)}
        """By weight: the least and the most flow of its sets, if an arc can carry one."""
        for weight, flow in zip(weights, prices.weights, strict=True):
            for each, (low, high) in list(self._ranges.items()):
                if low + flow <= curves.largest_flow:
                    own = self._ranges.get(each + weight, (low + flow, 0))
                    self._ranges[each + weight] = min(own[0], low + flow), max(own[1], high + flow)
        self._known: dict[int, frozenset[int]] = {}
        super().__init__(prices, layers, weights, max([*self._ranges, *weights]))

    def limit(self, claim: Number | None) -> int:
        """To show that there is no tree, the scale is 0."""
        return 0 if claim is None else math.ceil(claim * self.prices.scale) - 1

    def _row(self, tail: int, head: int, width: int) -> Array:
        return self._costs(tail, head, frozenset([head]), width)

    def _costs(self, tail: int, head: int, carried: frozenset[int], width: int) -> Array:
        """At each weight, the least that the link costs if it carries these nodes and any more."""
        prices, row = self.prices, [NEVER] * width
        weight, flow = (
            sum(int(each[n]) for n in carried) for each in (self.weights, prices.weights)
        )
        prices.tick()
        for more, (low, high) in self._ranges.items():
            if weight + more < width:
                row[weight + more] = self._curves.least(tail, head, flow + low, flow + high)
        return np.array(row)

    def _narrow(self) -> None:
        """A node with one parent left is carried by every arc that carries its parent."""
        super()._narrow()
        pairs = set(zip(self.head.tolist(), self.tail.tolist(), strict=True))
        choices = np.bincount([head for head, _ in pairs], minlength=self.size)
        parents = {head: tail for head, tail in pairs if choices[head] == 1 and tail < self.size}
        carried = {node: {node} for node in parents.values()}
        for node in parents:
            above = node
            while above in parents:
                carried[above := parents[above]].add(node)
        known = {node: frozenset(own) for node, own in carried.items()}
        changed = [node for node in known if known[node] != self._known.get(node)]
        if not changed:
            return
        self._known, self.table = known, self.table.copy()
        for link in set(self.link[np.isin(self.head, changed)].tolist()):
            head, tail = self.links[link]
            if tail <= self.size:
                self.table[link] = self._costs(tail, head, known[head], self.table.shape[1])
        self.cost = np.maximum(self.cost, self.table[self.link])
        self._narrow()
