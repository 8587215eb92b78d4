"""The parts of a proof by columns, with multipliers and splits from the C core."""

import itertools
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from hopdp.proof.columns import Columns
from hopdp.proof.fields import LARGEST, Field
from hopdp.proof.prices import NEVER, Prices
from hopdp.proof.rounded import RoundedColumns
from hopdp.solver.certifying.parts import REMAINS, Json, Narrowed, NoProof
from hopdp.solver.certifying.rounding import split_on_rounding
from hopdp.solver.methods.pruned.rules import rule_fields
from hopdp.solver.run import native
from hopdp.solver.run.native import Array, pointer
from hopdp.solver.run.resources import available_memory
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import Watch

OUTSIDE = 2**15 - 1
"""The threshold of a place that is not in a cut, as in csrc/pruned/bounds/cuts.h."""
RULES = ("children", "required", "crossing", "heavy child")
PROGRESS = 0.75
"""A part is bounded again if a step leaves at most this share of its columns."""


@dataclass(frozen=True)
class Hint:
    """Where the advice for a part starts: the multipliers, or the linear program, of the last."""

    by_cuts: bool
    depth: int = 0
    multipliers: Array | None = None
    program: bytes = b""
    table: Array | None = None
    """The costs for which that program was solved."""


@dataclass(frozen=True)
class Advice:
    step: dict[str, Any]
    split: dict[str, Any]
    hint: Hint
    use: Array


def layers_for(prices: Prices) -> int:
    """The first arc of a path carries all of its nodes, which may make the hop limit idle."""
    hops = prices.hops and prices.hops + (prices.names[-1] is None)
    sums = itertools.accumulate(sorted(prices.weights))
    return hops if hops and hops < sum(weight <= prices.heaviest for weight in sums) else 0


class ByColumns:
    def __init__(
        self, whole: Columns, layers: int, limit: int, settings: Settings, watch: Watch
    ) -> None:
        self.whole, self.limit, prices = whole, limit, whole.prices
        heaviest, total = whole.table.shape[1] - 1, int(whole.weights.sum())
        by_cuts = 2 * heaviest < total or not (total or layers)
        self.kinds = [True] if prices.model.rules else [by_cuts, not by_cuts]  # only cuts see rules
        if whole.settled(limit):
            return
        size, width = whole.size, native.width_for(whole.size)
        self.core = native.core(width)
        self.run = native.Run(watch, settings.threads, width)
        self.heads, self.tails = np.array(whole.links, np.int32).T.copy()
        self.table, dearest = np.zeros(whole.table.shape), np.zeros(size)
        np.maximum.at(
            dearest, self.heads, np.where(whole.table < NEVER, whole.table, 0).max(axis=1)
        )
        self._fields: dict[str, Any] = {
            "nodes": size,
            "links": len(whole.links),
            "hops": layers,
            "heaviest": whole.table.shape[1] - 1,
            "tail": pointer("int32_t", self.tails),
            "head": pointer("int32_t", self.heads),
            "weight": pointer("int32_t", whole.weights.astype(np.int32)),
            "demand": pointer("double", whole.weights.astype(float)),
            "slope": pointer("double", np.zeros(len(whole.links))),
            "envelope": pointer("double", self.table),
            "dearest": pointer("double", dearest),
            "step": 0
            if isinstance(whole, RoundedColumns)
            else float(min(prices.step * prices.scale, Fraction(LARGEST))),
            "memory": settings.memory_limit or available_memory() // 2,
        }
        if prices.model.rules:
            self._rules = rule_fields(prices.model.rules, prices.names, self.tails, watch)
            self._fields["rules"] = self.core.ffi.new("hopdp_rules *", self._rules)
        self.problem = self.core.ffi.new("hopdp_problem *", self._fields)
        self.cuts = np.zeros((min(12 * size + 300, 3000), 4 + whole.source), np.int32)
        self.program = np.zeros(2 * self.cuts.size + 2000 * whole.source + 100_000, np.uint8)

    def narrow(
        self, columns: Columns, hint: Hint | None, steps: list[Json]
    ) -> Narrowed[Columns, Hint]:
        best: tuple[int, Advice] | None = None
        # The whole problem tries both kinds of bound, and its parts go on with the higher.
        for own in [hint] if hint else map(Hint, self.kinds):
            gap = math.inf
            while not columns.settled(self.limit):
                advice = self._advise(columns, own)
                bound, rest = columns.bound(Field(advice.step), self.limit)
                before, after = (int((each.cost < NEVER).sum()) for each in (columns, rest))
                if after < 0.9 * before:
                    columns = rest
                    steps.append(advice.step)
                if after > PROGRESS * before and (
                    own.depth or own.by_cuts or self.limit - bound >= gap / 2
                ):
                    break
                gap, own = self.limit - bound, advice.hint
            else:
                return None
            best = (bound, advice) if best is None or bound > best[0] else best
        if not best or columns.settled(self.limit):
            return None
        bound, advice = best
        split = advice.split
        if isinstance(columns, RoundedColumns):
            split = split_on_rounding(columns, advice.use, self.limit - bound) or split
        if split["node"] < 0:
            raise NoProof(REMAINS)
        return columns, split, replace(advice.hint, depth=advice.hint.depth + 1)

    def _advise(self, columns: Columns, hint: Hint) -> Advice:
        live, places, size = columns.cost < NEVER, columns.source + 1, columns.size
        weights = live.argmax(axis=1), live.shape[1] - 1 - live[:, ::-1].argmax(axis=1)
        arcs = np.stack([columns.link, columns.start, columns.end, *weights], axis=1)
        self.table[:], use = (
            np.where(columns.table < NEVER, columns.table, np.inf),
            np.zeros(len(self.table)),
        )
        v = np.zeros((places + 1, -(-size // 8) * 8))
        if hint.multipliers is not None:
            v[:] = hint.multipliers
        potential, reward = np.zeros(places), np.zeros(len(self.cuts))
        self.program[: len(hint.program)] = np.frombuffer(hint.program, np.uint8)
        fields = {
            "count": len(arcs),
            "arcs": pointer("int32_t", arcs.astype(np.int32)),
            "limit": self.limit + size * (size + 2) // 4 + 1,  # with room for rounding to integers
            "by_cuts": hint.by_cuts,
            "depth": hint.depth,
            "v": pointer("double", v),
            "fresh": hint.multipliers is None,
            "potential": pointer("double", potential),
            "cut_dual": pointer("double", reward),
            "cuts": pointer("int32_t", self.cuts),
            "cut_count": len(self.cuts),
            "program": pointer("char", self.program),
            "saved": len(hint.program),
            "room": len(self.program),
            "repriced": hint.table is not columns.table,
            "use": pointer("double", use),
        }
        own = self.core.ffi.new("hopdp_advice *", fields)
        self.run.call(self.core.lib.hopdp_advise, self.problem, own)
        by = ("weight", "parent", "level")[own.question]
        value = int(self.tails[own.value]) if by == "parent" else own.value
        split = {"node": own.node, "by": by, "value": value}
        if hint.by_cuts:
            rewards = _whole(reward[: own.cut_count], 16 * LARGEST // max(16, own.cut_count))
            rows = zip(self.cuts, rewards, strict=False)
            step: dict[str, Any] = {"cuts": [_cut(columns, row, r) for row, r in rows if r]}
            if potential.any():
                step["potentials"] = _whole(potential[:-1], 16 * LARGEST // live.shape[1])
            return Advice(
                step,
                split,
                replace(hint, program=self.program[: own.saved].tobytes(), table=columns.table),
                use,
            )
        used = np.where(columns.below, v[:places, :size], 0)
        busy = np.flatnonzero(used.any(axis=1)).tolist()
        step = {"commodities": [[place, _whole(used[place], LARGEST)] for place in busy]}
        return Advice(step, split, replace(hint, multipliers=v), use)


def _whole(values: Array, most: int) -> list[int]:
    return list(np.rint(np.nan_to_num(values).clip(-most, most)).astype(np.int64).tolist())


def _cut(columns: Columns, row: Array, reward: int) -> dict[str, Any]:
    if row[1] < 0:
        return {
            "reward": reward,
            "rule": RULES[row[0] - 1],
            "at": row[3:5].tolist(),
            "value": int(row[2]),
        }
    if row[1]:
        nodes = np.flatnonzero(row[3 : 3 + columns.size]).tolist()
        return {"reward": reward, "nodes": nodes, "times": int(row[0]), "modulus": int(row[1])}
    thresholds = row[3:-1]
    node = int((thresholds.reshape(columns.size, -1) == 0).all(axis=1).argmax())
    pairs = [
        [place, int(thresholds[place])] for place in np.flatnonzero(thresholds < OUTSIDE).tolist()
    ]
    return {
        "reward": reward,
        "reach": node,
        "thresholds": [p for p in pairs if p[0] // columns.levels != node],
    }
