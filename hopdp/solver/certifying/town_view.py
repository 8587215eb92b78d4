"""The checker's chains as the C core's structs."""

import itertools
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from hopdp.problem.plane import Pair
from hopdp.proof.chains.options import Options
from hopdp.proof.chains.town import Town
from hopdp.solver.run.native import Array, pointer

STOP = np.dtype([("demand", "f8"), ("height", "i8")])
CUT = np.dtype([("cost", "f8"), ("load", "f8", 2), ("depth", "i4", 2)])
FORWARD, BACKWARD = -1, -2
"""As `hopdp_through`."""
MOST_WEIGHT = 1 << 49
"""Beyond this total, the core gets weights that are `coarse` times smaller."""


def _starts(sizes: Iterable[int]) -> Array:
    return np.cumsum([0, *sizes], dtype=np.int32)


class TownView:
    def __init__(self, town: Town) -> None:
        self.town, self.coarse = town, town.total // MOST_WEIGHT + 1
        self.chains = range(len(town.paths) // 2)
        self.ruled = {
            at: min(town.vacancies[name], len(town.paths))
            for name, at in town.crossroads.items()
            if name in town.vacancies
        }
        """The crossroads that have a limit on their children."""
        self._first_cut = _starts(map(len, town.reaches[::2])).tolist()

    def outline(self) -> dict[str, Any]:
        """The fields of a `hopdp_streets`, but for its costs."""
        town, rows = self.town, [self.town.sides[node] for node in self.ruled]
        limits = np.column_stack([[*self.ruled.values(), 0], _starts(map(len, rows))])
        return {
            "crossroads": len(town.sides),
            "chains": len(self.chains),
            "hops": town.deepest if town.hops else 0,
            "crossroad": self._stops(town.crossroads),
            "ends": pointer("int32_t", np.array(town.ends, np.int32)),
            "first_edge": pointer("int32_t", _starts(town.edges(2 * c) for c in self.chains)),
            "stop": self._stops(node for path in town.paths[::2] for node in path[1:]),
            "rows": len(rows),
            "row": pointer("hopdp_row", limits.astype(np.int32)),
            "row_side": pointer("int32_t", np.array([*itertools.chain(*rows)], np.int32)),
        }

    def _stops(self, names: Iterable[Hashable]) -> Any:
        rows = [(self.town.weight[name] // self.coarse, self.town.height[name]) for name in names]
        return pointer("hopdp_stop", np.array(rows, STOP))

    def costs(self, unit: int) -> dict[str, Any]:
        """Those of a `hopdp_chain_advice`, in this unit."""
        town, coarse = self.town, self.coarse
        cuts = [
            (town.cut_cost(c, at) / unit, (a.load // coarse, b.load // coarse), (a.depth, b.depth))
            for c in self.chains
            for at, (a, b) in enumerate(zip(*town.reaches[2 * c : 2 * c + 2], strict=True))
        ]
        curves = [
            [
                (low // coarse, (high + 1) // coarse - 1, (a + b * low) / unit, b * coarse / unit)
                for low, high, a, b in curve
                if (high + 1) // coarse > low // coarse
            ]
            for curve in town.through
        ]
        return {
            "cuts": pointer("hopdp_cut", np.array(cuts, CUT)),
            "first_piece": pointer("int32_t", _starts(map(len, curves))),
            "piece": pointer("hopdp_piece", np.array([*itertools.chain(*curves)], float)),
        }

    def domain(self, options: Options) -> dict[str, Any]:
        """What is left, for a `hopdp_chain_advice`. Ranges allow for coarse weights."""
        sides = len(self.town.paths)
        flows, blur = np.tile([1.0, 0.0], (sides, 1)), (self.coarse > 1) * 4 * sides
        for arc, (low, high) in options.flows.items():
            flows[arc] = low // self.coarse - blur, high // self.coarse + blur
        may_cut = np.zeros(self._first_cut[-1], np.uint8)
        may_cut[[self._first_cut[c] + cut for c in self.chains for cut in options.cuts[c]]] = 1
        return {"flows": pointer("double", flows), "may_cut": pointer("uint8_t", may_cut)}

    def options_in(self, arcs: set[Pair]) -> Array:
        """For each chain, what this tree does with it."""
        town = self.town
        arcs = arcs | {(None, name) for name in town.weight.keys() - {head for _, head in arcs}}

        def option(chain: int) -> int:
            used = [
                [arc in arcs for arc in itertools.pairwise(path)]
                for path in town.paths[2 * chain : 2 * chain + 2]
            ]
            cut = sum(used[0][reach.edges - 1] for reach in town.reaches[2 * chain][1:])
            return FORWARD if all(used[0]) else BACKWARD if all(used[1]) else cut

        return np.array([option(chain) for chain in self.chains], np.int32)
