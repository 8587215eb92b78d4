"""Write a certificate, with the first kind of proof that suits the instance."""

import contextlib
import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from hopdp.problem import Instance, Solution, model_of
from hopdp.problem.features import named
from hopdp.problem.model import edges_of
from hopdp.proof import checker, recurrence
from hopdp.proof.certificate import (
    FORMAT,
    HANDLES,
    VERSION,
    judge,
    label,
    most_tolerance,
)
from hopdp.proof.chains.curves import weighing
from hopdp.proof.chains.town import Town
from hopdp.proof.columns import Columns
from hopdp.proof.fields import Rejected
from hopdp.proof.prices import MOST_NODES, Prices, nodes_of, root_of
from hopdp.proof.rounded import LinkCurves, RoundedColumns
from hopdp.solver.certifying.by_chains import ByChains
from hopdp.solver.certifying.by_columns import ByColumns, layers_for
from hopdp.solver.certifying.parts import Json, NoProof, parts_of
from hopdp.solver.certifying.rounding import rounded_weights
from hopdp.solver.run import native
from hopdp.solver.run.outcome import out_of_reach
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import OutOfTime, Watch
from hopdp.support.numeric import Number, exact

FEW_PARTS = 30
"""Beyond this many, a problem that is small enough leaves the recurrence to the checker."""
FINE_BITS, COARSE_BITS = 44, 14
"""Scaled integers hold a tree's cost in so many bits; or one unit of cost, if all are integers."""
FEW_NODES, EDGES_A_NODE = 64, 1.35
"""A graph with more nodes and fewer edges is tried by chains first."""
FEW_PRICES = 500_000
"""With more pairs of a link and a flow, ranges of flow are tried first."""


def certificate_for(
    instance: Instance, solution: Solution, settings: Settings, watch: Watch
) -> str:
    """The certificate as JSON, with one part on each line."""
    if solution.status not in ("optimal", "infeasible"):
        raise NoProof("the solve ended without a proof")
    if unknown := model_of(instance).features - HANDLES:
        raise NoProof(f"no kind of certificate covers {named(unknown)} yet")
    claim = _Claim(instance, solution, settings, watch)
    if out_of_reach(instance, solution.hops):
        return _text(claim.top)
    watch.status, causes = None, []
    for kind in claim.kinds():
        try:
            watch.check()
            if text := kind():
                return text
        except (Rejected, NoProof, OverflowError) as cause:
            causes.append(str(cause))
        except OutOfTime:
            raise NoProof("the time limit came first") from None
    raise NoProof("; and ".join(dict.fromkeys(causes)))


def _text(top: Json, parts: list[str] | None = None) -> str:
    if parts is None:
        return json.dumps(top) + "\n"
    return f'{json.dumps(top)[:-1]}, "parts": [\n' + ",\n".join(parts) + "\n]}\n"


@dataclass
class _Claim:
    """An answer, with a method for each kind of proof."""

    instance: Instance
    solution: Solution
    settings: Settings
    watch: Watch

    def __post_init__(self) -> None:
        self.model, solution = model_of(self.instance), self.solution
        self.names, feasible = nodes_of(self.model), solution.cost is not None
        self.arcs = [(arc.tail, arc.head) for arc in solution.arcs]
        self.tree = checker.audit(self.instance, self.arcs, None)
        self.size = (feasible and self.tree.size) or 2**20
        self.tolerance = float(most_tolerance(self.tree)) * 0.999 if feasible else 0
        number = {name: at for at, name in enumerate([*self.names, root_of(self.model)])}
        plain = not (self.model.rules or self.model.prizes or self.model.sources[1:])
        self.top: Json = {
            "format": FORMAT,
            "version": 1 if plain else VERSION,
            "instance": self.instance.name,
            "cost_function": solution.cost_function,
            "hops": solution.hops,
            "cost": solution.cost,
            "tolerance": 0,
            "nodes": [label(name) for name in self.names],
            "tree": [[number[t], number[h]] for t, h in self.arcs] if feasible else None,
            "scale": FINE_BITS - math.frexp(self.size)[1],
        }
        if len(set(self.top["nodes"])) < len(self.names):
            raise NoProof("two of the nodes' ids cannot be told apart in a file")

    def kinds(self) -> list[Callable[[], str | None]]:
        """In the order in which they are likely to be quickest."""
        model, size = self.model, len(self.names)
        sparse = size > MOST_NODES or len(edges_of(model.links)) < EDGES_A_NODE * size
        listed: list[Callable[[], str | None]] = [self.by_columns, self.by_recurrence]
        ranged = [self.by_chains] if sparse else [self.by_ranges]
        if size <= recurrence.MOST_NODES:
            return [*listed, *ranged]
        if size <= MOST_NODES:
            flows = self._prices(Fraction(1)).heaviest
            if flows * len(model.links) <= FEW_PRICES and not (
                sparse and flows and size > FEW_NODES
            ):
                return [*listed, *ranged]
        return [*ranged, *listed]

    def _require_core(self) -> None:
        if not self.names or self.settings.backend == "numba" or not native.core():
            raise NoProof(f"beyond {recurrence.MOST_NODES} nodes, that needs the C core")

    def by_recurrence(self) -> str | None:
        if len(self.names) > recurrence.MOST_NODES:
            return None
        for tolerance in (0, self.tolerance):
            top = self.top | {"tolerance": tolerance}
            if verdict := judge(self.instance, top, tick=self.watch.check):
                return _text(top)
        raise NoProof(verdict.reason)

    def by_columns(self) -> str:
        self._require_core()
        top, solution = self.top.copy(), self.solution
        if all(type(arc.cost) is int for arc in solution.arcs) and _only_integers(self.instance):
            top["scale"] = min(top["scale"], COARSE_BITS + len(self.names).bit_length())
        prices = self._prices(Fraction(2) ** top["scale"])
        top["layers"] = layers_for(prices)
        whole = Columns(prices, top["layers"], prices.weights, prices.heaviest)
        if prices.step.denominator > 1 and prices.step < self.tolerance:
            top["tolerance"] = self.tolerance
        limit = whole.limit(self._claim(top["tolerance"]))
        prover = ByColumns(whole, top["layers"], limit, self.settings, self.watch)
        small = len(self.names) <= recurrence.MOST_NODES and not self.model.rules
        return _text(top, parts_of(prover, FEW_PARTS if small else None))

    def by_ranges(self) -> str:
        """On a dense graph, chains end at once or not at all, since they have no cuts."""
        curves = self._curves
        if 2 * curves.largest_flow > sum(curves.prices.weights) and self.model.crossings:
            with contextlib.suppress(NoProof, Rejected):
                return self.by_chains(FEW_PARTS)
        return self.by_rounding()

    @cached_property
    def _curves(self) -> LinkCurves:
        self._require_core()
        feasible = self.solution.cost is not None
        return LinkCurves(self._prices(Fraction(2) ** self.top["scale"] * feasible))

    def by_rounding(self) -> str:
        curves = self._curves
        layers, weights = layers_for(curves.prices), rounded_weights(curves)
        whole = RoundedColumns(curves, layers, weights)
        top: Json = self._ranged() | {"layers": layers, "weights": weights}
        limit = whole.limit(self._claim(top["tolerance"]))
        return _text(top, parts_of(ByColumns(whole, layers, limit, self.settings, self.watch)))

    def by_chains(self, most: int | None = None) -> str:
        self._require_core()
        top: Json = self._ranged() | {"by": "chains"}
        # A slope is rounded down too, and its error grows with the flow.
        bits = top["scale"] = top["scale"] + weighing(self.model)[1].bit_length()
        claim = self._claim(top["tolerance"])
        town = Town(self.instance, self.names, self.solution.hops, claim, bits, self.watch.check)
        tree = None if claim is None else self.arcs
        prover = ByChains(town, tree, bits + math.frexp(self.size)[1], self.settings, self.watch)
        return _text(top, parts_of(prover, most))

    def _prices(self, scale: Fraction) -> Prices:
        return Prices(self.instance, self.names, scale, self.solution.hops, self.watch.check)

    def _ranged(self) -> Json:
        """Ranges of flow need a tolerance. Below 1, it hides no tree where costs are integers."""
        most = 0.5 if type(self.solution.cost) is int else math.inf
        return self.top | {"version": VERSION, "tolerance": min(self.tolerance, most)}

    def _claim(self, tolerance: float) -> Number | None:
        return None if self.solution.cost is None else (self.tree.cost or 0) - exact(tolerance)


def _only_integers(instance: Instance) -> bool:
    """A guess, which affects only the size of the multipliers."""
    model = model_of(instance)
    costs = {cost if isinstance(cost, str) else "?" for cost in map(model.cost_of, instance.arcs)}
    numbers = [
        *model.demands.values(),
        *model.prizes.values(),
        *(v for a in instance.arcs for v in a.attributes.values()),
    ]
    plain_words = all(not re.search(r"[./?]|sqrt|log|exp", cost) for cost in costs)
    return plain_words and all(number % 1 == 0 for number in numbers if number < math.inf)
