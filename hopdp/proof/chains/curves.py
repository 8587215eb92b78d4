"""Piecewise linear curves below the links' costs, by weight and in scaled integers."""

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from hopdp.costs import parse
from hopdp.costs.evaluate import NoValue, of_part
from hopdp.costs.formula import Operation, Term, names_of, operation, substituted
from hopdp.problem import Arc, value_of
from hopdp.problem.model import Model
from hopdp.proof.chains.bands import Band, Unsure, band_of
from hopdp.proof.fields import require
from hopdp.proof.prices import divisor
from hopdp.support.numeric import Number, exact

Curve = list[tuple[int, int, int, int]]
"""Pieces (low, high, a, b) in order: from low to high, the weight q costs at least a + b * q. A
weight in no piece is forbidden."""

CLOSE = Fraction(1, 2**16)
"""A range is halved until its band's radius is at most this share of its values."""
GUARD_BITS, MOST_RANGES, MOST_PIECES = 64, 200_000, 5_000_000


def weighing(model: Model) -> tuple[Fraction, int]:
    """The flow that has the weight 1, and the total weight."""
    unit = divisor(model.demands.values()) or Fraction(1)
    return unit, int(model.constants["total"] / unit)


def cost_at(curve: Curve, weight: int) -> Number:
    at = bisect.bisect_left(curve, (weight + 1,)) - 1
    return curve[at][2] + curve[at][3] * weight if at >= 0 and weight <= curve[at][1] else math.inf


def least_on(curve: Curve, low: int, high: int) -> Number:
    first, end = (bisect.bisect_left(curve, (weight + 1,)) for weight in (low, high))
    met = (piece for piece in curve[max(0, first - 1) : end] if piece[1] >= low)
    return min(
        (a + b * (max(low, p) if b > 0 else min(high, q)) for p, q, a, b in met), default=math.inf
    )


def added(curves: Sequence[Curve], shifts: Iterable[int], most: int) -> Curve:
    """The sum of curve(q + shift), for q up to `most`."""
    changes = []
    for curve, shift in zip(curves, shifts, strict=False):
        for low, high, a, b in curve:
            if high >= shift and low - shift <= most:
                changes.append((max(0, low - shift), 1, a + b * shift, b))
                changes.append((min(most, high - shift) + 1, -1, -a - b * shift, -b))
    total, count, a, b = [], 0, 0, 0
    for (low, more, by_a, by_b), (end, *_) in itertools.pairwise(sorted(changes)):
        count, a, b = count + more, a + by_a, b + by_b
        if count == len(curves) and low < end:
            total.append((low, end - 1, a, b))
    return total


class Curves:
    """A weight is a flow in `unit`s. It is 0, or from the least demand to the `total`."""

    def __init__(self, model: Model, scale: Fraction, tick: Callable[[], object]) -> None:
        self.model, self.scale, self.tick = model, scale, tick
        self.unit, self.total = weighing(model)
        self.least = int(min(filter(None, model.demands.values()), default=1) / self.unit)
        self._shapes: dict[Hashable, Curve] = {}
        self._products = functools.cache(lambda term: list(_products(term)))
        self._ranges = self._pieces = 0

    def of(self, parallel: Sequence[Arc]) -> Curve:
        """The curve of the cheapest of these arcs."""
        self.tick()
        terms = [self._term(arc) for arc in parallel]
        (term, values), most = terms[0], max(map(self._capacity, parallel), default=0)
        if len(parallel) > 1:
            limited = (
                operation("if", operation("<=", "x", limit), _filled(*own), math.inf)
                for own, limit in zip(
                    terms, (self._capacity(a) * self.unit for a in parallel), strict=True
                )
            )
            term = functools.reduce(functools.partial(operation, "min"), limited)
        parts = [self._part(factors, shape, values) for factors, shape in self._products(term)]
        curve = added(parts, itertools.repeat(0), most)
        self._pieces += len(curve)
        require(self._pieces <= MOST_PIECES, "the costs need too many pieces")
        return curve

    def _term(self, arc: Arc) -> tuple[Term, dict[str, Number]]:
        cost = self.model.cost_of(arc)
        if not isinstance(cost, str):
            require(not callable(cost), "a Python function has no bound on a range of flows")
            return exact(cost), {}  # type: ignore[arg-type]
        formula = parse(cost)
        values = {name: value_of(arc, name) for name in formula.attributes}
        return formula.root, values | self.model.constants

    def _capacity(self, arc: Arc) -> int:
        most = math.inf if arc.capacity is None else exact(arc.capacity)
        return int(min(most, self.total * self.unit) // self.unit)

    def _part(self, factors: Sequence[Term], shape: Term, values: Mapping[str, Number]) -> Curve:
        """The formula never multiplies these factors with each other, so their product may be of
        any size. Only a factor that is itself infinite, or has no value, forbids every flow."""
        try:
            numbers = [of_part(factor, values) for factor in factors]
        except NoValue:
            return []
        if math.inf in map(abs, numbers):
            return []
        top, bottom = math.prod(numbers).as_integer_ratio()
        key = (shape, top < 0, *(values[name] for name in sorted(names_of(shape) - {"x"})))
        if key not in self._shapes:
            self._shapes[key] = self._shape(operation("*", -1 if top < 0 else 1, shape), values)
        top, bottom = abs(top), bottom << GUARD_BITS
        return [(p, q, a * top // bottom, b * top // bottom) for p, q, a, b in self._shapes[key]]

    def _shape(self, term: Term, values: Mapping[str, Number]) -> Curve:
        curve: Curve = []
        pending, scale = [(self.least, self.total)] * (self.total > 0), self.scale * 2**GUARD_BITS
        pending.append((0, 0))
        while pending:
            low, high = pending.pop()
            self._ranges += 1
            require(self._ranges <= MOST_RANGES, "the costs need too many pieces")
            self.tick()
            half = Fraction(high - low, 2)
            try:
                band = band_of(term, values, Band((low + half) * self.unit, half * self.unit))
                if band.radius > CLOSE * abs(band.middle):
                    raise Unsure
            except Unsure:
                pending += [((low + high) // 2 + 1, high), (low, (low + high) // 2)]
                continue
            except NoValue:
                continue  # a tree has a cost on every arc
            if abs(band.middle) < math.inf:
                slope = band.tilt / half if half else 0
                start = band.middle - band.radius - slope * (low + half)
                line = math.floor(start * scale), math.floor(slope * scale)
                if curve and curve[-1][1:] == (low - 1, *line):
                    low = curve.pop()[0]
                curve.append((low, high, *line))
        return curve


def _filled(term: Term, values: Mapping[str, Number]) -> Term:
    for name, value in values.items():
        term = substituted(term, name, exact(value))
    return term


def _products(term: Term) -> Iterator[tuple[list[Term], Term]]:
    """The term as a sum of factors without the flow times shapes, which many arcs then share."""
    match term:
        case _ if "x" not in names_of(term):
            yield [term], 1
        case Operation("+", (a, b)) if names_of(term) != {"x"}:
            yield from (*_products(a), *_products(b))
        case Operation("*", (a, b)) if "x" not in names_of(a) & names_of(b):
            a, b = (b, a) if "x" in names_of(a) else (a, b)
            yield from (([a, *factors], shape) for factors, shape in _products(b))
        case Operation("if", (test, then, math.inf)):
            yield from (*_products(then), ([], operation("if", test, 0, math.inf)))
        case _:
            yield [], term
