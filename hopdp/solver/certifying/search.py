"""Write a certificate, with the first kind of proof that suits the instance."""

import json
import math
import re
from dataclasses import dataclass
from fractions import Fraction

from hopdp.problem import Instance, Solution, model_of
from hopdp.problem.model import edges_of
from hopdp.proof import checker, recurrence
from hopdp.proof.certificate import (
    FORMAT,
    VERSION,
    ceiling,
    judge,
    label,
    limit_for,
    most_tolerance,
)
from hopdp.proof.chains.town import Town
from hopdp.proof.columns import Columns
from hopdp.proof.fields import Rejected
from hopdp.proof.prices import Prices, is_flat, nodes_of, root_of
from hopdp.solver.certifying.by_chains import ByChains
from hopdp.solver.certifying.by_columns import ByColumns, layers_for
from hopdp.solver.certifying.parts import Json, NoProof, parts_of
from hopdp.solver.run import native
from hopdp.solver.run.outcome import out_of_reach
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import OutOfTime, Watch
from hopdp.support.numeric import exact

FEW_PARTS = 30
"""Beyond this many, a problem that is small enough leaves the recurrence to the checker."""
FINE_BITS, COARSE_BITS = 44, 14
"""Scaled integers hold a tree's cost in so many bits; or one unit of cost, if all are integers."""
FEW_NODES, EDGES_A_NODE = 64, 1.35
"""A graph with more nodes and fewer edges is tried by chains first."""


def certificate_for(
    instance: Instance, solution: Solution, settings: Settings, watch: Watch
) -> str:
    """The certificate as JSON, with one part on each line."""
    if solution.status not in ("optimal", "infeasible"):
        raise NoProof("the solve ended without a proof")
    claim, model = _Claim(instance, solution, settings, watch), model_of(instance)
    if out_of_reach(instance, solution.hops):
        return _text(claim.top)
    size, kinds = len(claim.names), [claim.by_columns, claim.by_recurrence, claim.by_chains]
    if size > FEW_NODES and len(edges_of(model.links)) < EDGES_A_NODE * size and not is_flat(model):
        kinds.reverse()
    watch.status, causes = None, []
    for kind in kinds:
        try:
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
        self.tolerance = feasible and float(most_tolerance(self.tree)) * 0.999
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

    def _require_core(self) -> None:
        if not self.names or self.settings.backend == "numba" or not native.core():
            raise NoProof(f"beyond {recurrence.MOST_NODES} nodes, that needs the C core")

    def by_recurrence(self) -> str | None:
        if len(self.names) > recurrence.MOST_NODES:
            return None
        for tolerance in (0, self.tolerance or 0):
            if verdict := judge(self.instance, top := self.top | {"tolerance": tolerance}):
                return _text(top)
        raise NoProof(verdict.reason)

    def by_columns(self) -> str:
        self._require_core()
        top, solution = self.top.copy(), self.solution
        if all(type(arc.cost) is int for arc in solution.arcs) and _only_integers(self.instance):
            top["scale"] = min(top["scale"], COARSE_BITS + len(self.names).bit_length())
        prices = Prices(self.instance, self.names, Fraction(2) ** top["scale"], solution.hops)
        prices.tick = self.watch.check
        top["layers"] = layers_for(prices)
        whole = Columns(prices, top["layers"])
        if solution.cost is None:
            limit = ceiling(whole)
        else:
            if prices.step.denominator > 1 and prices.step < self.tolerance:
                top["tolerance"] = self.tolerance
            limit = limit_for(prices, self.tree.cost or 0, exact(top["tolerance"]))
        prover = ByColumns(whole, top["layers"], limit, self.settings, self.watch)
        small = len(self.names) <= recurrence.MOST_NODES and not self.model.rules
        return _text(top, parts_of(prover, FEW_PARTS if small else None))

    def by_chains(self) -> str:
        self._require_core()
        cost = None if self.solution.cost is None else self.tree.cost or 0
        # Below 1, a tolerance hides no tree where costs are integers.
        tolerance = min(self.tolerance or 0, 0.5 if type(self.solution.cost) is int else math.inf)
        # A slope is rounded down too, and its error grows with the flow.
        scale = self.top["scale"] + Town.weights(self.model)[1].bit_length()
        claim = None if cost is None else cost - exact(tolerance)
        town = Town(self.instance, self.names, self.solution.hops, claim, scale, self.watch.check)
        tree = None if cost is None else self.arcs
        prover = ByChains(town, tree, scale + math.frexp(self.size)[1], self.settings, self.watch)
        own = {"version": VERSION, "tolerance": tolerance, "scale": scale, "by": "chains"}
        return _text(self.top | own, parts_of(prover))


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
