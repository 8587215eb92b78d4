"""Check a certificate: its tree is valid, and its steps leave no tree that is cheaper.

This package is all that a proof rests on, beside the instance and its formulas.
docs/certificates.md defines the format.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any, Protocol, TypeVar

from hopdp.problem import Instance, model_of
from hopdp.problem.features import CATALOGUE, LAYOUT, PRIZES, SOURCES, SUPPLY, named
from hopdp.proof import checker, recurrence
from hopdp.proof.chains import commodities
from hopdp.proof.chains.options import Options
from hopdp.proof.chains.town import Town
from hopdp.proof.columns import Columns
from hopdp.proof.fields import LARGEST, Field, Rejected, require
from hopdp.proof.prices import NEVER, Prices, nodes_of, root_of
from hopdp.proof.rounded import LinkCurves, RoundedColumns
from hopdp.support.errors import InputError, quote
from hopdp.support.numeric import Number, as_number, exact, plain

FORMAT, VERSION = "hopdp-certificate", 2
HANDLES = frozenset({SOURCES, SUPPLY, PRIZES, CATALOGUE, *LAYOUT})
"""Each kind of proof keeps these, or relaxes them and tests the trees that are left."""
MOST_HELD = 200_000_000
TOLERANCE = Fraction(1, 10**9)
"""The most that may be stated, relative to the sum of the tree's absolute arc costs and prizes."""


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """True if the proof holds. Then no tree within `hops` costs less than `cost` - `tolerance`, and
    one costs `cost`; or `cost` is None, and there is no tree. Otherwise there is a `reason`."""

    holds: bool
    hops: int | None = None
    cost: int | float | None = None
    tolerance: float = 0
    reason: str | None = None

    def __bool__(self) -> bool:
        return self.holds


T = TypeVar("T", bound="Trees")


class Trees(Protocol):
    """Those that one part of a proof has yet to rule out."""

    @property
    def count(self) -> int: ...

    def settled(self, limit: int) -> bool: ...

    def split(self: T, question: Field) -> tuple[T, T]: ...


def label(name: Hashable) -> str | int | float:
    """A node's id as JSON holds it."""
    if isinstance(name, Integral):
        return int(name)
    return name if isinstance(name, str | float) else repr(name)


def judge(
    instance: Instance,
    data: Any,
    hops: int | None = None,
    tick: Callable[[], object] = lambda: None,
) -> Verdict:
    """`hops` defaults to the certificate's. Data of the wrong shape is a FieldError.

    `tick` is called now and then, so that a caller can give up.
    """
    top = Field(data)
    try:
        hops = top["hops"].integer(1, 2**63) if hops is None and top["hops"] else hops
        cost, tolerance = _proven(instance, top, hops, tick)
    except OverflowError:
        return Verdict(holds=False, hops=hops, reason="a scaled cost is too large")
    except Rejected as fault:
        return Verdict(holds=False, hops=hops, reason=str(fault))
    cost = None if cost is None else plain(cost)
    return Verdict(holds=True, hops=hops, cost=cost, tolerance=float(tolerance))


def _proven(
    instance: Instance, top: Field, hops: int | None, tick: Callable[[], object]
) -> tuple[Number | None, Number]:
    model = model_of(instance)
    unknown = model.features - HANDLES
    require(not unknown, f"no kind of certificate covers {named(unknown)} yet")
    known = {label(name): name for name in nodes_of(model)}
    labels = [node.of_type("a node's id", str, int, float) for node in top["nodes"].items()]
    odd = sorted(known.keys() ^ labels, key=str)
    require(not odd, f"nodes: {quote(odd and odd[0])} is not in both the proof and the instance")
    require(len(labels) == len(known) == len(nodes_of(model)), "nodes: an id is there twice")
    names = [known[each] for each in labels]
    cost, tolerance = _tree_cost(instance, top, [*names, root_of(model)], hops)

    depth = min(hops + (root_of(model) is None) if hops else len(names), len(names))
    if cost is None and any(model.depths.get(n, math.inf) > (hops or depth) for n in model.needed):
        return None, 0
    bits, parts = top["scale"].integer(-1100, 1100), top["parts"].items()
    claim = None if cost is None else cost - tolerance
    if top["by"].value == "chains":
        town = Town(instance, names, hops, claim, bits, tick)
        _walk(Options(town), commodities.bound, parts, town.limit, bits)
        return cost, tolerance
    rounded = bool(parts and top["weights"])
    scale = Fraction(0 if rounded and claim is None else Fraction(2) ** bits)
    prices = Prices(instance, names, scale, hops, tick)
    if not top["parts"]:
        least = recurrence.least_cost(prices, depth)
        limit = NEVER // 2 if claim is None else prices.limit(claim)
        require(least > min(limit, NEVER // 2), "the recurrence does not confirm the claim")
    else:
        layers = top["layers"].integer(0, len(names))
        require(not 0 < layers < depth, f"layers: the proof covers only {layers} hops, not {depth}")
        if rounded:
            weights = top["weights"].integers(len(names), 0, LARGEST)
            columns: Columns = RoundedColumns(LinkCurves(prices), layers, weights)
        else:
            columns = Columns(prices, layers, prices.weights, prices.heaviest)
        _walk(columns, Columns.bound, parts, columns.limit(claim), bits)
    whole = prices.step.denominator == 1 and not rounded
    require(not tolerance or not whole, "tolerance: integer costs allow none")
    return cost, tolerance


def _tree_cost(
    instance: Instance, top: Field, names: list[Hashable], hops: int | None
) -> tuple[Number | None, Number]:
    if not top["tree"]:
        require(not top["cost"], "cost: there is no tree that has it")
        return None, 0
    ends = [arc.integers(2, 0, len(names) - 1) for arc in top["tree"].items()]
    try:
        audit = checker.audit(instance, [(names[tail], names[head]) for tail, head in ends], hops)
    except InputError as error:
        raise Rejected(f"tree: {error}") from None
    require(not audit.violations, f"tree: {'; '.join(audit.violations[:5])}")
    cost, stated = audit.cost or 0, as_number(top["cost"].of_type("a number", int, float))
    tolerance, most = top["tolerance"].of_type("a number", int, float), most_tolerance(audit)
    require(0 <= tolerance <= most, f"tolerance: the most for this tree is {float(most):g}")
    agrees = stated is not None and abs(stated - plain(cost)) <= tolerance
    require(agrees, f"cost: {quote(top['cost'].value)} is stated, but the tree costs {plain(cost)}")
    return cost, exact(tolerance)


def most_tolerance(tree: checker.Audit) -> Fraction:
    return TOLERANCE * Fraction(tree.size)


def _walk(
    whole: T,
    take: Callable[[T, Field, int], tuple[Number, T]],
    parts: list[Field],
    limit: int,
    bits: int,
) -> None:
    """Each part's steps must settle it, or else its split hands both halves to later parts."""
    require(parts, "parts: there is none")
    pending, seen = [(0, whole)], set()
    while pending:
        at, trees = pending.pop()
        require(at not in seen, f"parts[{at}] is used twice")
        seen.add(at)
        part, reached = parts[at], ""
        for step in part["steps"].items():
            if not trees.settled(limit):
                bound, trees = take(trees, step, limit)
                shown = Decimal(str(bound)) / Decimal(2) ** bits
                reached = f" after {step}, whose bound is {shown:.12g}"
        if not trees.settled(limit):
            require(part["split"], f"{part} has no split, and is still open{reached}")
            for answer, half in zip(("yes", "no"), trees.split(part["split"]), strict=True):
                pending.append((part["split"][answer].integer(at + 1, len(parts) - 1), half))
        held = sum(each.count for _, each in pending)
        require(held <= MOST_HELD, f"{part}: too many arcs are waiting in open parts")
