"""Bound and split until the checker's rules leave nothing."""

import itertools
import json
import math
import re
from dataclasses import replace
from fractions import Fraction
from typing import Any

from hopdp.problem import Instance, Solution, model_of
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
from hopdp.proof.columns import Columns
from hopdp.proof.fields import Field, Rejected
from hopdp.proof.prices import NEVER, Prices, nodes_of, root_of
from hopdp.solver.certifying.adviser import Advice, Adviser, Hint
from hopdp.solver.run import native
from hopdp.solver.run.outcome import out_of_reach
from hopdp.solver.run.settings import Settings
from hopdp.solver.run.watch import OutOfTime, Watch
from hopdp.support.numeric import exact

MOST_BYTES = 120 << 20
"""A little below what `check` reads."""
FEW_PARTS = 30
"""Beyond this many, a problem that is small enough leaves the recurrence to the checker."""
FINE_BITS, COARSE_BITS = 44, 14
"""Scaled integers hold a tree's cost in so many bits; or one unit of cost, if all are integers."""
PROGRESS = 0.75
"""A part is bounded again if a step leaves at most this share of its columns."""


class NoProof(Exception):
    """The answer stands, but no certificate could be made."""


def certificate_for(
    instance: Instance, solution: Solution, settings: Settings, watch: Watch
) -> str:
    """The certificate as JSON, with one part on each line."""
    if solution.status not in ("optimal", "infeasible"):
        raise NoProof("the solve ended without a proof")
    model, pairs = model_of(instance), [(arc.tail, arc.head) for arc in solution.arcs]
    names, tree = nodes_of(model), checker.audit(instance, pairs, None)
    number = {name: at for at, name in enumerate([*names, root_of(model)])}
    size = 0 if solution.cost is None else tree.size
    top: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION if model.rules or model.prizes or model.sources[1:] else 1,
        "instance": instance.name,
        "cost_function": solution.cost_function,
        "hops": solution.hops,
        "cost": solution.cost,
        "tolerance": 0,
        "nodes": [label(name) for name in names],
        "tree": None
        if solution.cost is None
        else [[number[a.tail], number[a.head]] for a in solution.arcs],
        "scale": FINE_BITS - math.frexp(size or 2**20)[1],
    }
    if len(set(top["nodes"])) < len(names):
        raise NoProof("two of the nodes' ids cannot be told apart in a file")
    if out_of_reach(instance, solution.hops):
        return json.dumps(top) + "\n"
    watch.status = None
    try:
        try:
            parts = _Search(instance, solution, tree, top, settings, watch).parts()
        except (Rejected, NoProof) as cause:
            if len(names) > recurrence.MOST_NODES:
                raise NoProof(str(cause)) from None
            return _by_recurrence(instance, top, _tolerance(tree))
    except OutOfTime:
        raise NoProof("the time limit came first") from None
    return f'{json.dumps(top)[:-1]}, "parts": [\n' + ",\n".join(parts) + "\n]}\n"


def _tolerance(tree: checker.Audit) -> float:
    return float(most_tolerance(tree)) * 0.999


def _by_recurrence(instance: Instance, top: dict[str, Any], most: float) -> str:
    top = {key: value for key, value in top.items() if key != "layers"}
    for tolerance in (0, most):
        if verdict := judge(instance, top := top | {"tolerance": tolerance}):
            return json.dumps(top) + "\n"
    raise NoProof(verdict.reason)


class _Search:
    """It completes the fields of `top`."""

    def __init__(
        self,
        instance: Instance,
        solution: Solution,
        tree: checker.Audit,
        top: dict[str, Any],
        settings: Settings,
        watch: Watch,
    ) -> None:
        self.model = model = model_of(instance)
        names, hops = nodes_of(model), solution.hops and solution.hops + (root_of(model) is None)
        if not names or settings.backend == "numba" or not native.core():
            raise NoProof(f"beyond {recurrence.MOST_NODES} nodes, that needs the C core")
        if all(type(arc.cost) is int for arc in solution.arcs) and _only_integers(instance):
            top["scale"] = min(top["scale"], COARSE_BITS + len(names).bit_length())
        prices = Prices(instance, names, Fraction(2) ** top["scale"], solution.hops)
        prices.tick = watch.check
        # The first arc of a path carries all of its nodes, which may make the hop limit idle.
        sums = itertools.accumulate(sorted(prices.weights))
        deepest = sum(weight <= prices.heaviest for weight in sums)
        top["layers"] = layers = hops if hops and hops < deepest else 0
        self.whole = Columns(prices, layers)
        if solution.cost is None:
            self.limit = ceiling(self.whole)
        else:
            if prices.step.denominator > 1 and prices.step < _tolerance(tree):
                top["tolerance"] = _tolerance(tree)
            self.limit = limit_for(prices, tree.cost or 0, exact(top["tolerance"]))
        if not self.whole.settled(self.limit):
            self.adviser = Adviser(prices, self.whole, layers, settings, watch)
        heaviest, total = self.whole.table.shape[1] - 1, sum(prices.weights)
        self.by_cuts = 2 * heaviest < total or not (total or layers)

    def parts(self) -> list[str]:
        """Depth first. A part is numbered when its parent splits."""
        texts, size = [""], 0
        pending: list[tuple[int, Columns, Hint | None]] = [(0, self.whole, None)]
        while pending:
            at, columns, hint = pending.pop()
            part: dict[str, Any] = {"steps": []}
            columns, advice = self._narrow(columns, hint, part["steps"])
            if advice:
                if advice.split["node"] < 0:
                    raise NoProof("a tree remains that the checker's rounding cannot rule out")
                part["split"] = advice.split | {"yes": len(texts), "no": len(texts) + 1}
                hint = replace(advice.hint, depth=advice.hint.depth + 1)
                for half in columns.split(Field(part["split"])):
                    pending.append((len(texts), half, hint))
                    texts.append("")
            texts[at] = json.dumps(part, separators=(",", ":"))
            if (size := size + len(texts[at]) + 2) > MOST_BYTES:
                raise NoProof(f"it would be larger than {MOST_BYTES >> 20} MiB")
            small = columns.size <= recurrence.MOST_NODES and not self.model.rules
            if small and len(texts) > FEW_PARTS:
                raise NoProof("the recurrence is shorter")
        return texts

    def _narrow(
        self, columns: Columns, hint: Hint | None, steps: list[dict[str, Any]]
    ) -> tuple[Columns, Advice | None]:
        """Take steps while they pay. The advice splits what is left, if anything is."""
        best: tuple[int, Advice] | None = None
        # The whole problem tries both kinds of bound, and its parts go on with the higher.
        kinds = (
            [True] if self.model.rules else [self.by_cuts, not self.by_cuts]
        )  # only cuts see rules
        for own in [hint] if hint else map(Hint, kinds):
            gap = math.inf
            while not columns.settled(self.limit):
                advice = self.adviser.advise(columns, self.limit, own)
                bound, rest = columns.bound(Field(advice.step), self.limit)
                before, after = (int((each.cost < NEVER).sum()) for each in (columns, rest))
                if after < 0.9 * before:
                    columns = rest
                    steps.append(advice.step)
                if after > PROGRESS * before and (
                    own.depth or own.by_cuts or self.limit - bound > gap / 2
                ):
                    break
                gap, own = self.limit - bound, advice.hint
            else:
                return columns, None
            best = (bound, advice) if best is None or bound > best[0] else best
        return columns, None if columns.settled(self.limit) else best and best[1]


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
