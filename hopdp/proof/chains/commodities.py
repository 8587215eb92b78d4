"""A step of a proof by chains: a lower bound from the commodities' prices, and what it leaves.

Prices are rates, for each unit of a commodity. Along any tree they cancel, whatever they are.
"""

import bisect
import math
from collections.abc import Iterator
from typing import NamedTuple

from hopdp.proof.chains.options import Options
from hopdp.proof.fields import Field
from hopdp.support.numeric import Number

LARGEST = 1 << 62
Segment = tuple[int, int, int, int]
"""Two flows, the value at the first, and the slope between them."""


class Commodity(NamedTuple):
    """It has `size` units: its weight or, if that is 0, the number of its stops."""

    origin: int
    weight: int
    size: int
    rates: dict[int, int]
    hop_rate: int


class Step:
    def __init__(self, options: Options, step: Field) -> None:
        self.options, self.town = options, options.town
        town, shift = options.town, step["shift"].integer(0, 400)
        self.fees = [0] * len(town.sides)
        """By crossroad: what each of its children pays."""
        self.constant = town.fixed
        for pair in step["children"].items():
            place, fee = pair.items(2)
            if (
                name := options.names[at := place.integer(0, len(town.sides) - 1)]
            ) in town.vacancies:
                self.fees[at] += (own := fee.integer(0, LARGEST) << shift)
                self.constant -= own * town.vacancies[name]
        self._given: dict[int, dict[int, tuple[int, dict[int, int]]]] = {}
        for entry in step["commodities"].items():
            chain, place, hop, nodes, prices = entry.items(5)
            count = len(nodes.of_type("a list", list))
            pairs = zip(
                nodes.integers(count, 0, LARGEST),
                prices.integers(count, -LARGEST, LARGEST),
                strict=True,
            )
            self._given.setdefault(chain.integer(-1, LARGEST), {})[place.integer(0, LARGEST)] = (
                hop.integer(0, LARGEST) << shift,
                {node: price << shift for node, price in pairs},
            )
        self.sure = dict.fromkeys(options.flows, 0)
        """By arc: the prices of what it surely carries, and of weightless cargo that pays."""
        self.cargo: dict[int, list[tuple[int, int]]] = {arc: [] for arc in options.flows}
        """By arc: the rate and the weight of each commodity that it may carry."""
        for node in list(options.depth)[1:]:
            self._add_crossroad(node)
        self.runs = [list(self._add_runs(chain)) for chain in range(len(options.cuts))]

    def _commodity(self, chain: int, place: int, origin: int, weight: int, stops: int) -> Commodity:
        hop, prices = self._given.get(chain, {}).get(place, (0, {}))
        size = weight or stops
        rates = {node: price // size for node, price in prices.items() if node != origin}
        return Commodity(origin, weight, size, rates, hop // size)

    def _at_end(self, k: Commodity, node: int, below: int) -> int:
        """What a unit pays where it leaves the arcs, less its price for the hops it may take."""
        hops = self.town.deepest - self.options.depth[k.origin] - below
        return k.rates.get(node, 0) - k.hop_rate * hops

    def _add_crossroad(self, node: int) -> None:
        options = self.options
        k = self._commodity(-1, node, options.dominator(node), options.load[node], 1)
        if options.height[node] >= 0:
            self.constant += k.size * self._at_end(k, node, options.height[node])
            self._trace(k, [node], -1, k.weight)
            return
        self.constant += (price := min(0, k.rates.get(node, 0)))
        for side in self.town.sides[node]:
            if side ^ 1 in self.sure:
                self.sure[side ^ 1] -= price

    def _add_runs(self, chain: int) -> Iterator[tuple[Commodity, int, int]]:
        """The stops that either end may supply, as commodities between two cuts."""
        (first, last), ends = self.options.spans[chain], self.town.ends[2 * chain : 2 * chain + 2]
        reaches, cuts = self.town.reaches[2 * chain], self.options.cuts[chain]
        for end in sorted(p for p in {*self._given.get(chain, ()), last} if first < p <= last):
            weight = reaches[end].load - reaches[first].load
            k = self._commodity(chain, end, self.options.dominator(*ends), weight, end - first)
            self._trace(k, ends, chain, 0 if any(first < cut < end for cut in cuts) else weight)
            yield k, first, end
            first = end

    def _trace(self, k: Commodity, sinks: list[int], chain: int, least: int) -> None:
        """Walk back to its origin, over the arcs that have room for `least` of it."""
        self.town.tick()
        town, flows, load, rates = self.town, self.options.flows, self.options.load, k.rates
        sink, seen = sinks[0] if chain < 0 else None, {k.origin, *sinks}
        for head in (queue := list(seen - {k.origin})):
            for side in town.sides[head]:
                arc, tail = side ^ 1, town.ends[side ^ 1]
                if arc not in flows or arc // 2 == chain or tail == sink:
                    continue
                rate = rates.get(tail, 0) - rates.get(head, 0) + k.hop_rate * town.edges(arc)
                if head == sink:
                    self.sure[arc] += rate * k.size
                elif load[head] + least > flows[arc][1]:
                    continue
                elif k.weight:
                    self.cargo[arc].append((rate, k.weight))
                else:
                    self.sure[arc] += min(0, rate) * k.size
                if tail not in seen:
                    seen.add(tail)
                    queue.append(tail)

    def _prices(self, chain: int, cut: int) -> int:
        """What the chain's runs pay if they are divided at this cut."""
        self.town.tick()
        one, other = (self.town.reaches[side] for side in (2 * chain, 2 * chain + 1))
        ends, total = self.town.ends[2 * chain : 2 * chain + 2], 0
        for k, first, last in self.runs[chain]:
            place = max(first, min(last, cut))
            share = one[place].load - one[first].load if k.weight else place - first
            total += share * self._at_end(k, ends[0], one[cut].depth)
            total += (k.size - share) * self._at_end(k, ends[1], other[cut].depth)
        return total

    def _cut_value(self, chain: int, cut: int) -> Number:
        town, sides = self.town, (2 * chain, 2 * chain + 1)
        fees = sum(self.fees[town.ends[side]] for side in sides if town.reaches[side][cut].edges)
        return town.cut_cost(chain, cut) + fees + self._prices(chain, cut)

    def _arc_values(self, arc: int) -> Iterator[Segment]:
        """The cheapest way to make up a flow takes the cargo in the order of its rates."""
        town, (low, high) = self.town, self.options.flows[arc]
        paid = (
            self.sure[arc] + self.fees[town.ends[arc]] + self._prices(arc // 2, town.passing(arc))
        )
        curve, flow = town.through[arc], self.options.load[town.ends[arc ^ 1]]
        at = max(0, bisect.bisect_left(curve, (max(low, flow) + 1,)) - 1)
        for rate, weight in sorted(self.cargo[arc]) or [(0, 0)]:
            left, right = max(low, flow), min(high, flow + weight)
            while left <= right and at < len(curve) and curve[at][0] <= right:
                start, end, a, b = curve[at]
                if (start := max(left, start)) <= end:
                    yield (
                        start,
                        min(right, end),
                        a + b * start + paid + rate * (start - flow),
                        b + rate,
                    )
                if end > right:
                    break
                at += 1
            flow, paid = flow + weight, paid + rate * weight

    def bound(self, limit: int) -> tuple[Number, Options]:
        """The bound, and the options that would not take it above the limit."""
        cuts = [
            {cut: self._cut_value(c, cut) for cut in own} for c, own in enumerate(self.options.cuts)
        ]
        arcs = {arc: list(self._arc_values(arc)) for arc in self.options.flows}
        least = [min(own.values(), default=math.inf) for own in cuts]
        for arc, segments in arcs.items():
            values = (value + min(0, slope * (q - p)) for p, q, value, slope in segments)
            least[arc // 2] = min(least[arc // 2], min(values, default=math.inf))
        bound = self.constant + sum(least)
        most = [-math.inf if bound > limit else each + limit - bound for each in least]
        left = [
            [cut for cut in own if own[cut] <= top] for own, top in zip(cuts, most, strict=True)
        ]
        flows = {}
        for arc, segments in arcs.items():
            if kept := list(_within(segments, most[arc // 2])):
                flows[arc] = kept[0][0], kept[-1][1]
        return bound, self.options.leaving(left, flows)


def bound(options: Options, step: Field, limit: int) -> tuple[Number, Options]:
    return Step(options, step).bound(limit)


def _within(segments: list[Segment], most: Number) -> Iterator[tuple[int, int]]:
    for p, q, value, slope in segments:
        if value <= most:
            yield p, min(q, p + int(most - value) // slope) if slope > 0 else q
        elif value + slope * (q - p) <= most:
            yield p - int(most - value) // -slope, q
