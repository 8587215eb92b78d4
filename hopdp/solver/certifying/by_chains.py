"""The parts of a proof by chains, with prices and splits from the C core."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hopdp.problem.plane import Pair
from hopdp.proof.chains import commodities
from hopdp.proof.chains.options import Options
from hopdp.proof.chains.town import Town
from hopdp.proof.fields import Field
from hopdp.solver.certifying.parts import REMAINS, Json, Narrowed, NoProof
from hopdp.solver.certifying.town_view import BACKWARD, FORWARD, TownView
from hopdp.solver.run import native
from hopdp.solver.run.native import Array, pointer
from hopdp.solver.run.resources import available_memory
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import Watch

PRICE = np.dtype([("node", "i4"), ("price", "f4")])
MOST_PRICES = 1 << 25
PRICE_BITS = 32
"""A price is written to this precision, relative to the cost of the tree."""
WHOLE_STEPS, PART_STEPS, WHOLE_PATIENCE = 1000, 300, 3
SLOW_WHOLE, SLOW_PART = 0.05, 0.25
"""A part is split once a step closes less than this share of its gap."""


@dataclass(frozen=True)
class Hint:
    """Where the ascent of a part goes on from."""

    arc_use: Array
    commodities: Array
    prices: Array
    bound: float = -math.inf
    stride: float = 0.1
    depth: int = 0


class ByChains:
    def __init__(
        self, town: Town, tree: Sequence[Pair] | None, bits: int, settings: Settings, watch: Watch
    ) -> None:
        """The tree's scaled cost has about this many `bits`."""
        self.town, self.limit, self.whole = town, town.limit, Options(town)
        if self._is_settled(self.whole):
            return
        self.shift = bits - PRICE_BITS
        self.unit, self.view = 1 << self.shift, TownView(town)
        self.core, self.run = native.core(), native.Run(watch, 1)
        self._outline = self.view.outline()
        self._outline["memory"] = settings.memory_limit or available_memory() // 2
        self.problem = self.core.ffi.new("hopdp_streets *", self._outline)
        self.best = self.view.options_in(set(tree or ()))
        chains = len(town.ends) // 2
        most = len(town.sides) + self.core.lib.HOPDP_MOST_RUNS * chains + 1
        self.commodities = np.zeros((most, 4), np.int32)
        self.prices = np.zeros(min(most * (len(town.sides) + 2), MOST_PRICES), PRICE)
        self._fields = self.view.costs(self.unit) | {
            "limit": math.inf if tree is None else self.limit / self.unit,
            "best": pointer("int32_t", self.best),
            "commodities": pointer("hopdp_commodity", self.commodities),
            "prices": pointer("hopdp_slot", self.prices),
            "room": len(self.prices),
        }

    def narrow(
        self, options: Options, hint: Hint | None, steps: list[Json]
    ) -> Narrowed[Options, Hint]:
        if self._is_settled(options):
            return None
        if hint is None:
            use = np.column_stack([self.best == FORWARD, self.best == BACKWARD]).astype(np.float32)
            hint = Hint(use.ravel(), self.commodities[:0], self.prices[:0])
        patience = 1 if hint.depth else WHOLE_PATIENCE
        while patience:
            before = hint.bound
            split, hint = self._advise(options, hint)
            step = self._step(hint)
            bound, rest = commodities.bound(options, Field(step), self.limit)
            if (rest.cuts, rest.flows) != (options.cuts, options.flows) or rest.empty:
                steps.append(step)
            if self._is_settled(rest):
                return None
            options, hint = rest, replace(hint, bound=max(before, float(bound / self.unit)))
            gap, slow = self.limit / self.unit - before, SLOW_PART if hint.depth else SLOW_WHOLE
            patience -= before > -math.inf and hint.bound - before <= slow * gap
        return options, _dividing(options, split), replace(hint, depth=hint.depth + 1)

    def _is_settled(self, options: Options) -> bool:
        if not (settled := options.settled(self.limit)) and options.count == len(options.cuts):
            raise NoProof(REMAINS)
        return settled

    def _advise(self, options: Options, hint: Hint) -> tuple[tuple[int, int], Hint]:
        use = hint.arc_use.copy()
        self.commodities[: len(hint.commodities)] = hint.commodities
        self.prices[: len(hint.prices)] = hint.prices
        fields = self._fields | self.view.domain(options)
        fields |= {
            "arc_use": pointer("float", use),
            "count": len(hint.commodities) - 1,
            "bound": hint.bound,
            "stride": hint.stride,
            "steps": PART_STEPS if hint.depth else WHOLE_STEPS,
            "careful": not hint.depth and len(hint.prices) > 0,
        }
        own = self.core.ffi.new("hopdp_chain_advice *", fields)
        self.run.call(self.core.lib.hopdp_advise_on_chains, self.problem, own)
        listed = self.commodities[: own.count + 1].copy()
        prices = self.prices[: listed[-1, 3] if len(listed) else 0].copy()
        found = replace(
            hint, arc_use=use, commodities=listed, prices=prices, stride=max(own.stride, 0.01)
        )
        return (own.chain, own.value), found

    def _step(self, hint: Hint) -> Json:
        most = commodities.LARGEST / 2
        prices = (
            np.rint(np.nan_to_num(hint.prices["price"]).clip(-most, most)).astype(np.int64).tolist()
        )
        nodes, entries = hint.prices["node"].tolist(), []
        for (chain, _, place, first), (*_, end) in itertools.pairwise(hint.commodities.tolist()):
            own = {
                node: price
                for node, price in zip(nodes[first:end], prices[first:end], strict=True)
                if price
            }
            hop = own.pop(len(self.town.sides), 0)
            entries += [[chain, place, hop, [*own], [*own.values()]]] * bool(own or hop)
        fees = [[node, fee] for node, fee in zip(self.view.ruled, prices[1:], strict=False) if fee]
        return {"shift": self.shift, "commodities": entries} | ({"children": fees} if fees else {})


def _dividing(options: Options, advised: tuple[int, int]) -> Json:
    """The advised split; or another, if the last step has emptied one of its halves."""

    def places(chain: int) -> list[int]:
        back, forward = (arc in options.flows for arc in (2 * chain + 1, 2 * chain))
        return [-1] * back + options.cuts[chain] + [options.town.passing(2 * chain) + 1] * forward

    chain, value = advised
    if chain < 0 or len(places(chain)) < 2:
        chain = max(range(len(options.cuts)), key=lambda chain: len(places(chain)))
    own = places(chain)
    return {"chain": chain, "value": max(own[0], min(own[-2], value))}
