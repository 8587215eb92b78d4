"""Bring a draft's capacities to the unit of its demands, and its prices to that of its lengths."""

from dataclasses import replace
from fractions import Fraction

from hopdp.formats.draft import Draft
from hopdp.formats.units import Unit
from hopdp.problem import Arc
from hopdp.problem.catalogue import further_columns, size_with
from hopdp.support.numeric import Number, exact, plain

_FLOWS = {
    "demand": "the demands",
    "size": "the catalogue's capacities",
    "capacity": "the arcs' capacities",
    "supply": "the supplies",
}


def reconcile(draft: Draft) -> None:
    size, capacity, supply = (_flow_factor(draft, role) for role in ("size", "capacity", "supply"))
    price = _price_factor(draft, draft.units.get("price"))
    for name, unit in draft.price_units.items():
        if (factor := _price_factor(draft, unit)) != 1:
            draft.arcs = [_repriced(arc, name, factor) for arc in draft.arcs]
    if size != 1 or price != 1:
        draft.fields["catalogue"] = [
            size_with(
                own.name, _times(own.capacity, size), _times(own.price, price), further_columns(own)
            )
            for own in draft.fields["catalogue"]
        ]
    for at, arc in enumerate(draft.arcs if capacity != 1 else ()):
        draft.arcs[at] = replace(arc, capacity=arc.capacity and _times(arc.capacity, capacity))
    for at, node in enumerate(draft.nodes if supply != 1 else ()):
        draft.nodes[at] = replace(node, supply=node.supply and _times(node.supply, supply))


def _times(value: Number, factor: Fraction) -> Number:
    return plain(exact(value) * factor)


def _flow_factor(draft: Draft, role: str) -> Fraction:
    own, demand = draft.units.get(role), draft.units.get("demand")
    if own and not demand and all(node.demand is None for node in draft.nodes):
        draft.document.warn(
            f"{_FLOWS[role]} are in {own.name}, but no demands are given, so each node needs 1 "
            f"{own.name} (see --column demand=NAME)"
        )
    if not own or not demand:
        return Fraction(1)
    both = f"the demands are in {demand.name} and {_FLOWS[role]} in {own.name}"
    if own.kind != demand.kind:
        problem = (
            f"{both}; {own.kind} cannot be converted to {demand.kind}, so give both in one unit"
        )
        raise draft.document.error(None, problem)
    if own.size != demand.size:
        draft.document.warn(f"{both}, so those are converted to {demand.name}")
    return own.size / demand.size


def _repriced(arc: Arc, name: str, factor: Fraction) -> Arc:
    values = {key: _times(v, factor) if key == name else v for key, v in arc.attributes.items()}
    return replace(arc, attributes=values)


def _price_factor(draft: Draft, price: Unit | None) -> Fraction:
    length = draft.units.get("length")
    if price and not length and price.size != 1:
        draft.document.warn(
            f"the prices are per {price.name}, so the lengths are taken to be in {price.name} too; "
            "if they are not, put their unit in the header, as in length (m) or x (m)"
        )
    if not price or not length or price.size == length.size:
        return Fraction(1)
    draft.document.warn(
        f"the prices are per {price.name} and the lengths in {length.name}, so the prices are "
        f"converted to per {length.name}"
    )
    return length.size / price.size
