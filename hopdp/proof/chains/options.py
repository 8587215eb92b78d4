"""What the trees that are left may do on each chain, and what follows from that."""

import copy
import itertools
import math

from hopdp.proof import checker
from hopdp.proof.chains.town import Reach, Town
from hopdp.proof.fields import Field
from hopdp.support.errors import InputError
from hopdp.support.numeric import Number

PASSES = 4
"""Ranges of flow can creep round a cycle for ever, so they are balanced only so many times."""


class NoTree(Exception):
    pass


class Options:
    """By chain, the `cuts` that are left. By arc that is left, the range of its `flows`."""

    def __init__(self, town: Town) -> None:
        self.town, self.names = town, list(town.crossroads)
        chains = range(len(town.ends) // 2)
        self.cuts = [
            [cut for cut in range(len(town.reaches[2 * c])) if town.cut_cost(c, cut) < math.inf]
            for c in chains
        ]
        self.flows = {side: (g[0][0], g[-1][1]) for side, g in enumerate(town.through) if g}
        self._narrow()

    def leaving(self, cuts: list[list[int]], flows: dict[int, tuple[int, int]]) -> "Options":
        rest = copy.copy(self)
        rest.cuts, rest.flows = cuts, flows
        rest._narrow()  # noqa: SLF001
        return rest

    def split(self, question: Field) -> tuple["Options", "Options"]:
        """A chain's options are in the order backward, each cut, forward."""
        chain = question["chain"].integer(0, len(self.cuts) - 1)
        last = question["value"].integer(-1, self.town.passing(2 * chain))
        halves = []
        for upper in (False, True):
            cuts = self.cuts.copy()
            cuts[chain] = [cut for cut in cuts[chain] if (cut > last) == upper]
            flows = {arc: own for arc, own in self.flows.items() if arc != 2 * chain + upper}
            halves.append(self.leaving(cuts, flows))
        return halves[0], halves[1]

    @property
    def count(self) -> int:
        return sum(map(len, self.cuts)) + len(self.flows)

    def settled(self, limit: int) -> bool:
        """Whether it is plain that no tree here costs `limit` or less."""
        if self.empty or self.count > len(self.cuts):
            return self.empty
        town, arcs = self.town, self.town.hanging.copy()
        for side, path in enumerate(town.paths):
            edges = len(path) if side in self.flows else self._least(side).edges
            arcs += itertools.pairwise(path[: edges + 1])
        try:
            tree = checker.audit(town.instance, (a for a in arcs if a[0] is not None), town.hops)
        except InputError:
            return True
        return bool(tree.violations) or math.floor((tree.cost or 0) * town.scale) > limit

    def _narrow(self) -> None:
        try:
            self.empty, balanced, count = self.town.fixed == math.inf, 0, -1
            while count != self.count or balanced < PASSES:
                self.town.tick()
                if count != self.count:
                    count = self.count
                    self._find_dominators()
                    self._drop_unreachable()
                    if count == self.count:
                        self._gather()
                        self._enter_once()
                else:
                    before, balanced = self.flows.copy(), balanced + 1
                    for node in [*reversed(self.depth), *self.depth]:
                        self._balance(node)
                    if before == self.flows and count == self.count:
                        break
        except NoTree:
            self.empty = True

    def _least(self, side: int) -> Reach:
        """What this side surely supplies."""
        return self.town.reaches[side][self.spans[side // 2][side % 2]]

    def _is_forced(self, arc: int) -> bool:
        return arc in self.flows and arc ^ 1 not in self.flows and not self.cuts[arc // 2]

    def _find_dominators(self) -> None:
        """`above` has, as bits, the crossroads on every way to one. `depth` is the least."""
        town = self.town
        self.spans = []
        for chain, cuts in enumerate(self.cuts):
            passing = [town.passing(arc) for arc in (2 * chain, 2 * chain + 1) if arc in self.flows]
            if not cuts and not passing:
                raise NoTree
            self.spans.append((min(cuts + passing), max(cuts + passing)))
        self.above, self.depth = {0: 1}, {0: 0}
        for tail in (queue := [0]):
            town.tick()
            for arc in (side for side in town.sides[tail] if side in self.flows):
                head, depth = town.ends[arc ^ 1], self.depth[tail] + town.edges(arc)
                above = self.above.get(head, -1) & (self.above[tail] | 1 << head)
                if above != self.above.get(head) or depth < self.depth[head]:
                    self.above[head], self.depth[head] = (
                        above,
                        min(depth, self.depth.get(head, depth)),
                    )
                    queue.append(head)
        self._lowest = {above: node for node, above in self.above.items()}

    def dominator(self, one: int, other: int | None = None) -> int:
        """The nearest that is above one crossroad, or at or above two."""
        return self._lowest[self.above[one] & (~(1 << one) if other is None else self.above[other])]

    def _drop_unreachable(self) -> None:
        """An option needs its end in the tree, high enough. No arc leads up to a dominator."""
        town = self.town
        for side, end in enumerate(town.ends):
            room = max(0, town.deepest - self.depth.get(end, town.deepest))
            head, reaches = town.ends[side ^ 1], town.reaches[side]
            if reaches[town.passing(side)].depth > room:
                self.cuts[side // 2] = [c for c in self.cuts[side // 2] if reaches[c].depth <= room]
                self.flows.pop(side, None)
            if (
                town.edges(side) + max(0, town.height[self.names[head]]) > room
                or self.above[end] >> head & 1
            ):
                self.flows.pop(side, None)

    def _gather(self) -> None:
        """What surely hangs below each crossroad: its `load`, and its `height` if it is needed."""
        town = self.town
        self.load = [town.weight[name] for name in self.names]
        self.height = [town.height[name] for name in self.names]
        for side, end in enumerate(town.ends):
            least = self._least(side)
            self.load[end] += least.load
            if least.edges or self._is_forced(side):
                self.height[end] = max(self.height[end], least.depth)
        for chain, (first, last) in enumerate(self.spans):
            if first < last:
                top, reaches = self.dominator(*town.ends[2 * chain :][:2]), town.reaches[2 * chain]
                self.load[top] += reaches[last].load - reaches[first].load
                self.height[top] = max(self.height[top], 0)
        if any(height >= 0 and node not in self.depth for node, height in enumerate(self.height)):
            raise NoTree
        for node in reversed(self.depth):
            if self.height[node] >= 0 and self.depth[node] + self.height[node] > town.deepest:
                raise NoTree
            if self.height[node] >= 0 and node:
                self.load[top := self.dominator(node)] += self.load[node]
                below = self.depth[node] - self.depth[top] + self.height[node]
                self.height[top] = max(self.height[top], below)

    def _enter_once(self) -> None:
        """A crossroad has at most one entering arc, and a needed one has one."""
        for node, sides in enumerate(self.town.sides):
            entering = [side ^ 1 for side in sides if side ^ 1 in self.flows]
            forced = [arc for arc in entering if self._is_forced(arc)][:1]
            if len(entering) == 1 and self.height[node] >= 0:
                self.cuts[entering[0] // 2] = []
                self.flows.pop(entering[0] ^ 1, None)
            for arc in entering:
                self._limit(arc, self.load[node], -1 if forced not in ([], [arc]) else math.inf)

    def _limit(self, arc: int, low: Number, high: Number) -> None:
        if own := self.flows.get(arc):
            low, high = max(low, own[0]), min(high, own[1])
            if low <= high:
                self.flows[arc] = int(low), int(high)
            else:
                del self.flows[arc]

    def _taken(self, side: int) -> tuple[int, int]:
        """The least and most that a chain takes from this end, unless it enters there."""
        reaches, cuts = self.town.reaches[side], self.cuts[side // 2]
        loads = [reaches[cut].load for cut in cuts[:1] + cuts[-1:]]
        loads += [reaches[self.town.passing(side)].load + q for q in self.flows.get(side, ())]
        return min(loads, default=0), max(loads, default=0)

    def _balance(self, node: int) -> None:
        """What enters a crossroad is its own weight plus what its other chains take."""
        town, sides = self.town, self.town.sides[node]
        taken, own = [self._taken(side) for side in sides], town.weight[self.names[node]]
        low, high = (own + sum(each[end] for each in taken) for end in (0, 1))
        # How far the chains together may be above their least, and below their most.
        spare: list[Number] = [town.total - low] if not node else [0] * (self.height[node] < 0)
        lack: list[Number] = [high - town.total] if not node else [math.inf] * len(spare)
        for side, (least, most) in zip(sides, taken, strict=True):
            self._limit(side ^ 1, low - least, high - most)
            if entering := self.flows.get(side ^ 1):
                spare.append(entering[1] - (low - least))
                lack.append(high - most - entering[0])
        if not spare:
            raise NoTree
        for side, (least, most) in zip(sides, taken, strict=True):
            bottom, top, reaches = most - max(lack), least + max(spare), town.reaches[side]
            if bottom > least or top < most:
                load, cuts = reaches[town.passing(side)].load, self.cuts[side // 2]
                self._limit(side, bottom - load, top - load)
                self.cuts[side // 2] = [cut for cut in cuts if bottom <= reaches[cut].load <= top]
