"""The trees that a certificate has yet to rule out, and the bound that rules them out.

A place is a node at a level. An arc is a link between two places, and a column is an arc at one
weight. A tree takes one column into each node. See docs/certificates.md for why each rule holds.
"""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hopdp.proof import cuts
from hopdp.proof.cuts import MOST_WEIGHT
from hopdp.proof.fields import LARGEST, Field, require
from hopdp.proof.prices import NEVER, Prices
from hopdp.proof.rules import breaches
from hopdp.support.numeric import Number

Array = NDArray[Any]

MOST_PRICES, MOST_COLUMNS = 5_000_000, 40_000_000


class Columns:
    """`layers` is the hop limit, or 0 to ignore depth. The last level stands for being left out."""

    def __init__(self, prices: Prices, layers: int, weights: Sequence[int], heaviest: int) -> None:
        self.prices = prices
        self.size, self.levels = size, levels = prices.size, max(1, layers) + 1
        self.source, width = size * levels, heaviest + 1
        count = len(prices.links) * width
        require(
            sum(weights) <= 4 * MOST_WEIGHT
            and width <= MOST_WEIGHT
            and count <= MOST_PRICES
            and count * max(1, layers) <= MOST_COLUMNS,
            "the arcs can carry too many different flows to price each",
        )
        self.weights = np.array(weights, np.int64)
        self.links = sorted([*prices.links, *((node, size + 1) for node in prices.omission)])
        self._tails = np.array([tail for _, tail in self.links], np.int64)
        self.table = np.full((len(self.links), width), NEVER, np.int64)
        self._sums, arcs = [self._flows(head, width) for head in range(size)], []
        for link, (head, tail) in enumerate(self.links):
            prices.tick()
            if tail > size:
                self.table[link, self.weights[head]] = prices.omission[head]
                arcs.append((head * levels + levels - 1, link, self.source))
                continue
            self.table[link] = self._row(tail, head, width)
            for level in [0] if tail == size or not layers else range(1, layers):
                start = self.source if tail == size else tail * levels + level - bool(layers)
                arcs.append((head * levels + level, link, start))
        self.table = self.table[
            :, : np.flatnonzero((self.table < NEVER).any(axis=0)).max(initial=0) + 1
        ]
        self.end, self.link, self.start = np.array(sorted(arcs), np.int64).reshape(-1, 3).T
        self.cost = self.table[self.link]
        self._narrow()

    def _row(self, tail: int, head: int, width: int) -> Array:
        row = np.full(width, NEVER)
        row[list(self._sums[head])] = self.prices.row(tail, head, self._sums[head])
        return row

    def _flows(self, head: int, width: int) -> tuple[int, ...]:
        """The weights of the sets that have this node."""
        sums = 1 << int(self.weights[head])
        for weight in np.delete(self.weights, head).tolist():
            sums |= sums << weight
        return tuple(weight for weight in range(width) if sums >> weight & 1)

    @property
    def tail(self) -> Array:
        return self._tails[self.link]

    @property
    def head(self) -> Array:
        return self.end // self.levels

    @property
    def count(self) -> int:
        return self.cost.size

    def limit(self, claim: Number | None) -> int:
        """The most that a tree can cost if it refutes the claimed cost, or that there is none."""
        dearest = int(self.table[self.table <= LARGEST].max(initial=0))
        return self.size * dearest if claim is None else self.prices.limit(claim)

    def without(self, dropped: Array) -> "Columns":
        rest = copy.copy(self)
        rest.cost = np.where(dropped, NEVER, self.cost)
        rest._narrow()  # noqa: SLF001
        return rest

    def _narrow(self) -> None:
        """Drop the arcs that the source does not reach, and find what can lie below each place."""
        reached, live = np.arange(self.source + 1) == self.source, (self.cost < NEVER).any(axis=1)
        while not reached[self.end[usable := live & reached[self.start]]].all():
            reached[self.end[usable]] = True
        self.end, self.link, self.start, self.cost = (
            each[usable] for each in (self.end, self.link, self.start, self.cost)
        )
        own = np.packbits(
            np.arange(self.source + 1)[:, None] // self.levels == np.arange(self.size), axis=1
        )
        order = np.argsort(self.start, kind="stable")
        starts, firsts = np.unique(self.start[order], return_index=True)
        below, before = np.zeros_like(own), own
        while len(order) and not np.array_equal(below, before):
            self.prices.tick()
            before = below.copy()
            below[starts] = np.bitwise_or.reduceat((below | own)[self.end[order]], firsts)
            below &= ~own
        self.below = np.unpackbits(below, axis=1, count=self.size).astype(bool)

    def settled(self, limit: int) -> bool:
        """Whether it is plain that no tree here costs `limit` or less."""
        if not self.below[self.source].all():
            return True
        if len(self.end) > self.size:
            return False
        flows = self.below[self.end] @ self.weights + self.weights[self.head]
        if (flows >= self.cost.shape[1]).any():
            return True
        costs = self.cost[np.arange(self.size), flows].tolist()
        names, ends = self.prices.names, zip(self.tail.tolist(), self.head.tolist(), strict=True)
        tree = {names[h]: names[t] for t, h in ends if t <= self.size and names[t] is not None}
        broken = any(breaches(self.prices.model, tree, dict.fromkeys(tree, 0)))
        return broken or NEVER in costs or sum(costs) > limit

    def split(self, question: Field) -> tuple["Columns", "Columns"]:
        """The trees for which the answer is yes, and all the others."""
        asked = (self.head == question["node"].integer(0, self.size - 1))[:, None]
        value, by = question["value"].integer(0, LARGEST), question["by"].of_type("text", str)
        answers = {
            "parent": self.tail[:, None] == value,
            "level": self.end[:, None] % self.levels <= value,
            "weight": np.arange(self.cost.shape[1]) <= value,
        }
        require(by in answers, f"{question['by']} is none of {', '.join(answers)}")
        return self.without(asked & ~answers[by]), self.without(asked & answers[by])

    def bound(self, step: Field, limit: int) -> tuple[int, "Columns"]:
        """A lower bound from the step's multipliers, and the columns that it leaves."""
        value, weight = self.cost.copy(), np.arange(self.cost.shape[1])
        if step["potentials"]:
            most = 16 * LARGEST // len(weight)
            potential = np.array([*step["potentials"].integers(self.source, -most, most), 0])
            value += potential[self.start, None] * weight
            value -= potential[self.end, None] * (weight - self.weights[self.head, None])
        rewards = sum(cut["reward"].integer(0, LARGEST) for cut in step["cuts"].items())
        require(rewards <= 16 * LARGEST, f"the rewards of {step['cuts']} add up to too much")
        bound = 0
        for cut in step["cuts"].items():
            self.prices.tick()
            bound += cuts.subtract(cut, self, value)
        if step["commodities"]:
            value += self._carrying(step["commodities"])
        value[value > NEVER // 2] = NEVER
        cheapest = np.full(self.size, NEVER)
        np.minimum.at(cheapest, self.head, value.min(axis=1))
        bound += sum(cheapest.tolist())
        gap = max(-1, min(limit - bound, NEVER))
        return bound, self.without((value == NEVER) | (value - cheapest[self.head, None] > gap))

    def _carrying(self, commodities: Field) -> Array:
        """For each column, the least sum of multipliers of a set of nodes that it can carry."""
        multiplier = np.zeros((self.source + 1, self.size), np.int64)
        for pair in commodities.items():
            place, row = pair.items(2)
            multiplier[place.integer(0, self.source - 1)] = row.integers(
                self.size, -LARGEST, LARGEST
            )
        item = multiplier[self.start] - multiplier[self.end]
        possible = self.below[self.start] & self.below[self.end]
        free = (np.minimum(item, 0) * (possible & (self.weights == 0))).sum(axis=1)
        least = np.full(self.cost.shape, NEVER)
        least[np.arange(len(least)), self.weights[self.head]] = (
            multiplier[self.start, self.head] + free
        )
        for node in np.flatnonzero(self.weights).tolist():
            self.prices.tick()
            arcs, weight = np.flatnonzero(possible[:, node]), self.weights[node]
            loaded = least[arcs, :-weight] + item[arcs, node, None]
            least[arcs, weight:] = np.minimum(least[arcs, weight:], loaded)
        return least
